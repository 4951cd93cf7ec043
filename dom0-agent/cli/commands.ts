/** Every command and flag. The help, the man page and the shell completions are all made from this table. */

export interface Flag {
  /** As commander reads it: "-c, --config <file>". */
  syntax: string;
  help: string;
  /** Its value is a whole number above 0. */
  isCount?: boolean;
  /** The values that the shells offer. */
  choices?: string[];
}

export interface Command {
  name: string;
  operands: string;
  /** One line, for the list of commands. */
  summary: string;
  /** Whole sentences, for the command's own help. */
  description: string;
  flags: Flag[];
  examples: string[];
}

export const JSON_FLAG: Flag = { syntax: "--json", help: "print the result as one JSON document" };
export const CONFIG_FLAG: Flag = {
  syntax: "-c, --config <file>",
  help: "read this config file (default in dom0: /etc/qvm-gpu/config.yaml)",
};

const yes: Flag = { syntax: "-y, --yes", help: "answer yes to every question" };
const timeout: Flag = {
  syntax: "--timeout <seconds>",
  help: "give up on a qube that sends nothing for this long",
  isCount: true,
};
const metrics: Flag = { syntax: "--metrics <file>", help: "also write the results to this file, for Prometheus" };

const targeting: Flag[] = [
  { syntax: "--targets <a,b>", help: "choose these qubes, by name or by a pattern with *" },
  { syntax: "--templates", help: "choose the templates in the config" },
  { syntax: "--standalones", help: "choose the standalones in the config" },
  { syntax: "--app", help: "choose the app qubes in the config" },
  { syntax: "--all", help: "choose every qube in the config (the default)" },
];
const scope: Flag[] = [
  { syntax: "--skip-dom0", help: "work only inside the qubes: create none, and change no pref, feature or device" },
  {
    syntax: "--verify",
    help: "start a halted qube and check it again, even if it has not changed since it last passed",
  },
  { syntax: "--upgrade", help: "first upgrade the packages of a qube that qvm-gpu did not create" },
  {
    syntax: "--take-over",
    help: "manage the named qubes again after you have renamed them or restored them from a backup",
  },
];
const running: Flag[] = [
  yes,
  { syntax: "--show-output", help: "show what the package manager prints" },
  { syntax: "--max-concurrency <n>", help: "work on at most this many qubes at once (default: 4)", isCount: true },
  timeout,
];

export const COMMANDS = [
  {
    name: "init",
    operands: "",
    summary: "write a config for this computer's GPUs and templates",
    description:
      "Asks which GPU and which template to use, and writes the answers to the config, the file that describes your GPU qubes. No qube is changed until you run apply.",
    flags: [
      {
        syntax: "--for <use>",
        help: "include all that is needed for one use: cuda, ollama, steam or containers",
        choices: ["cuda", "ollama", "steam", "containers"],
      },
      { ...yes, help: "accept the default answer to every question" },
      { syntax: "--force", help: "overwrite the config if it exists" },
    ],
    examples: ["init", "init --for ollama", "init --yes -c gpu.yaml"],
  },
  {
    name: "import",
    operands: "<file>",
    summary: "convert a Salt pillar or map.jinja into a config",
    description:
      "Reads the settings of an earlier set-up with Salt, and prints a config that describes the same qubes. It changes nothing.",
    flags: [
      {
        syntax: "--top <file>",
        help: "read from this Salt top file which optional states you use (prime, zero_swap, the desktop)",
      },
    ],
    examples: ["import /srv/pillar/nvidia-driver.sls > gpu.yaml"],
  },
  {
    name: "doctor",
    operands: "",
    summary: "check that this computer can give a GPU to a qube",
    description:
      "Checks the GPUs, the IOMMU, Xen, memory and disk space against your config, and says how to fix each problem. It changes nothing.",
    flags: [],
    examples: ["doctor"],
  },
  {
    name: "hide",
    operands: "[address...]",
    summary: "stop dom0's drivers from claiming the GPU at boot",
    description:
      "Adds the GPU to rd.qubes.hide_pci on dom0's kernel command line, in two stages. The first time, it hides the GPU for the next boot only, so a boot that fails does no harm. Run it again during that trial boot to make the change permanent. Without an address, it hides the GPUs in the config.",
    flags: [yes, { syntax: "--undo", help: "undo every change that hide has made" }],
    examples: ["hide", "hide 01:00.0", "hide --undo"],
  },
  {
    name: "plan",
    operands: "[qube...]",
    summary: "show the changes that apply would make",
    description:
      "Lists what apply would do to each qube, and which driver it would choose. It changes nothing and starts no qube.",
    flags: [...targeting, ...scope, timeout],
    examples: ["plan", "plan 'debian-*' -c gpu.yaml"],
  },
  {
    name: "apply",
    operands: "[qube...]",
    summary: "create the qubes, install the driver and check it",
    description:
      "Creates the qubes in the config, assigns the GPU, installs NVIDIA's driver, restarts the qubes as needed, and checks that the driver works. You can also name an existing qube that is not in the config. It does only what is missing, so it is safe to run again.",
    flags: [...targeting, ...scope, ...running],
    examples: ["apply", "apply my-standalone", "apply --templates --yes --json"],
  },
  {
    name: "update",
    operands: "[qube...]",
    summary: "update qubes, and undo an update that breaks the GPU",
    description:
      "Runs Qubes' updater, and then checks that the driver still works. If the update has broken it and it cannot be repaired, the qube's root volume goes back to its state before the update. For an app qube, its template is updated.",
    flags: running,
    examples: ["update", "update debian-13-nv --show-output"],
  },
  {
    name: "resume",
    operands: "[qube...]",
    summary: "finish work that a crash, a failure or Ctrl-C stopped",
    description:
      "Continues from where an earlier command stopped, with the settings that it was given. Without a name, it continues for every qube that has unfinished work.",
    flags: running,
    examples: ["resume"],
  },
  {
    name: "status",
    operands: "[qube...]",
    summary: "show each qube's state, and which qube has each GPU",
    description:
      "Shows whether each qube is set up, unfinished or failed, and which qube is using each GPU. It starts no qube. To ask the qubes themselves, use health.",
    flags: [],
    examples: ["status"],
  },
  {
    name: "logs",
    operands: "[qube...]",
    summary: "show what qvm-gpu has done to a qube",
    description: "Prints qvm-gpu's log for each qube. Lines that follow a | came from inside the qube.",
    flags: [{ syntax: "-n, --lines <n>", help: "show only the last n lines", isCount: true }],
    examples: ["logs debian-13-nv -n 50"],
  },
  {
    name: "health",
    operands: "[qube...]",
    summary: "check the GPU and the driver in each running qube",
    description:
      "Asks each running qube about its GPU and its driver, and gives the cause and the fix of each problem. It exits with 0 if all is well, 1 for a warning, 2 for a critical problem, and 3 if it cannot tell.",
    flags: [{ syntax: "--start", help: "also check halted qubes, by starting them" }, timeout, metrics],
    examples: ["health", "health --start debian-13-nv"],
  },
  {
    name: "test",
    operands: "[qube...]",
    summary: "stress-test the GPU and its memory",
    description:
      "Checks that the GPU computes and draws, tests its memory, measures the speed of its PCIe link, and keeps it under load. A halted qube is started for the test and shut down afterwards.",
    flags: [
      { syntax: "--seconds <n>", help: "keep the GPU under load for this long (default: 60)", isCount: true },
      yes,
      timeout,
    ],
    examples: ["test", "test debian-13-nv --seconds 600"],
  },
  {
    name: "explain",
    operands: "[file]",
    summary: "find the cause of an error in a log, and its fix",
    description:
      "Searches a log for known errors of Qubes, the driver and the programs that use it. It reads the file that you name, or standard input, and works on any computer.",
    flags: [{ syntax: "--qube <name>", help: "in dom0, read the logs of this qube's last start" }],
    examples: ["explain dmesg.txt", "explain < make.log", "explain --qube debian-13-nv"],
  },
  {
    name: "switch",
    operands: "<qube>",
    summary: "hand the GPU over to another qube",
    description:
      "Shuts down the qube that is using the GPU, after asking you, and starts the qube that you name. If that qube fails to start, the first one is started again.",
    flags: [yes],
    examples: ["switch fedora-43-nv"],
  },
  {
    name: "rollback",
    operands: "<qube...>",
    summary: "return a qube to its state before qvm-gpu changed it",
    description:
      "Restores the qube's prefs, features, devices and root volume. Every later change to the root volume is lost, including your own. The private volume, which holds /home, is kept. To keep your later changes, use uninstall.",
    flags: [yes],
    examples: ["rollback my-standalone"],
  },
  {
    name: "uninstall",
    operands: "<qube...>",
    summary: "remove the driver from a qube, and keep your own changes",
    description:
      "Removes the packages, repositories and files that qvm-gpu added to the qube, and restores its prefs, features and devices. What you have added yourself stays.",
    flags: [yes],
    examples: ["uninstall my-standalone"],
  },
  {
    name: "remove",
    operands: "<qube...>",
    summary: "delete a qube that qvm-gpu created",
    description:
      "Deletes the qube and all the files in it, after asking you. It refuses to delete a qube that qvm-gpu did not create.",
    flags: [yes],
    examples: ["remove debian-13-nv"],
  },
  {
    name: "report",
    operands: "[qube...]",
    summary: "print a report for a forum, without private details",
    description:
      "Prints the versions, the hardware and the problems found, as Markdown. Private details such as the names of your qubes are replaced. Read it before you post it.",
    flags: [timeout],
    examples: ["report > report.md"],
  },
  {
    name: "policy",
    operands: "",
    summary: "print the qrexec policy that a management qube needs",
    description:
      "Prints the qrexec policy that lets another qube run qvm-gpu for the qubes in the config, and allows it no more than that needs. It does not install the policy.",
    flags: [
      {
        syntax: "--manager <qube>",
        help: "the qube that may set up other qubes (gpu-mgmt, if you give neither option)",
      },
      {
        syntax: "--monitor <qube>",
        help: "a qube that may only check their health (gpu-monitor, if you give neither option)",
      },
    ],
    examples: ["policy --manager gpu-mgmt --monitor gpu-monitor"],
  },
  {
    name: "daemon",
    operands: "",
    summary: "run in the background and watch the qubes' health",
    description:
      "First finishes work that a restart of dom0 interrupted. Then it checks the running qubes at intervals, and shows a notification when one has a problem. The systemd service qvm-gpu runs this command.",
    flags: [
      { syntax: "--interval <seconds>", help: "wait this long between health checks", isCount: true },
      timeout,
      metrics,
    ],
    examples: ["daemon --interval 600"],
  },
] as const satisfies Command[];

export type CommandName = (typeof COMMANDS)[number]["name"];
