/** Which installed file holds each module that runs in dom0. Every module stands in exactly one. */

/** Whether one of these commands or modules imports the module in question, by any chain without an `import()`. */
type UsedBy = (...roots: string[]) => boolean;

export const LOADER = "dom0-agent/cli/loader.ts";
export const MAIN = "dom0-agent/cli/main.ts";
export const BASE = "shared/base.cjs";
/** Anywhere else, each of these would make some command load a large file for a few lines. */
const SMALL_AND_COMMON = ["package.json", "dom0-agent/system-error.ts"];

/**
 * What only one command imports goes into that command's file, and the rest into the first row that fits. What a module
 * imports fits every row that the module fits, so a file needs only files from the rows above it.
 */
const SHARED: [file: string, fits: (usedBy: UsedBy) => boolean][] = [
  [BASE, (usedBy) => usedBy(MAIN, ...SMALL_AND_COMMON)],
  ["shared/command-line.cjs", (usedBy) => usedBy("dom0-agent/cli/program.ts")],
  ["shared/diagnosis.cjs", (usedBy) => usedBy("explain") && usedBy("dom0-agent/guest/session.ts")],
  ["shared/qubes.cjs", (usedBy) => usedBy("status")],
  ["shared/qrexec.cjs", (usedBy) => usedBy("dom0-agent/qubes/qrexec.ts")],
  ["shared/config.cjs", (usedBy) => usedBy("import")],
  ["shared/log.cjs", (usedBy) => usedBy("logs")],
  [
    "shared/checks.cjs",
    (usedBy) =>
      usedBy("apply") && usedBy("doctor", "health", "hide", "init", "policy", "report", "dom0-agent/guest/push.ts"),
  ],
  ["shared/guest.cjs", (usedBy) => usedBy("dom0-agent/guest/session.ts", "dom0-agent/guest/push.ts")],
  ["shared/machine.cjs", (usedBy) => usedBy("apply") && usedBy("remove", "rollback", "switch", "test", "uninstall")],
  ["shared/workflow.cjs", (usedBy) => usedBy("apply")],
  ["shared/undo.cjs", (usedBy) => usedBy("remove", "rollback", "switch", "uninstall")],
  ["shared/unfinished-work.cjs", (usedBy) => usedBy("resume")],
  ["shared/host-report.cjs", (usedBy) => usedBy("doctor")],
  ["shared/health-report.cjs", (usedBy) => usedBy("health", "report")],
  ["shared/health-start.cjs", (usedBy) => usedBy("test")],
  ["commands/explain-qube.cjs", (usedBy) => usedBy("dom0-agent/cli/explain-qube.ts")],
];

export const commandModule = (name: string) => `dom0-agent/cli/commands/${name}.ts`;
export const commandFile = (name: string) => `commands/${name}.cjs`;

/** `imports` has each module's own imports, without those by `import()`. `late` are the targets of those. */
export function placeModules(imports: Map<string, string[]>, commands: string[], late: string[]): Map<string, string> {
  const roots = [MAIN, ...SMALL_AND_COMMON, ...late, ...commands];
  const start = (root: string) => (commands.includes(root) ? commandModule(root) : root);
  const reach = new Map(roots.map((root) => [root, reachedFrom([start(root)], (module) => imports.get(module))]));

  function fileOf(module: string): string {
    if (module.includes("node_modules/zod/")) return "vendor/zod.cjs";
    const users = roots.filter((root) => reach.get(root)?.has(module));
    const [only, ...others] = users;
    if (only && others.length === 0 && commands.includes(only)) return commandFile(only);
    const [file] = SHARED.find(([, fits]) => fits((...some) => some.some((root) => users.includes(root)))) ?? [];
    if (!file) throw new Error(`No row in packaging/dom0-files.ts fits ${module}, which ${users.join(", ")} import.`);
    return file;
  }
  return new Map([...imports.keys()].map((module) => [module, fileOf(module)]));
}

export function reachedFrom(starts: string[], next: (one: string) => string[] | undefined): Set<string> {
  const reached = new Set(starts);
  for (const one of reached) for (const other of next(one) ?? []) reached.add(other);
  return reached;
}
