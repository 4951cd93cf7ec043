/** Types a line of the manual on a simulated host, as its reader would. */
import { once } from "node:events";
import { execa } from "execa";
import { COMMANDS } from "../../../dom0-agent/cli/commands.ts";

/** In this order. A placeholder that is not here reaches qvm-gpu as it is, which fails the test. */
const FILLED_IN: [RegExp, string][] = [
  [/ \[[A-Z-][^\]]*\]/g, ""],
  [/…/g, ""],
  [/(?<=qvm-gpu )COMMAND/, "status"],
  // A sentence may name a command or a flag without the word that must follow it.
  [/(?<=qvm-gpu (switch|rollback|uninstall|remove)| --qube)$/, " QUBE"],
  [/(?<=qvm-gpu import| --metrics)$/, " FILE"],
  [/(?<= --for)$/, " USE"],
  [/(?<=import )(FILE|PILLAR)/, "/srv/user_pillar/nvd.sls"],
  [/(?<=--top )FILE/, "/srv/user_salt/top.sls"],
  [/(?<=(-c|--config) )FILE/, "/etc/qvm-gpu/config.yaml"],
  [/(?<=--metrics )FILE/, "gpu.prom"],
  [/\b(FILE|LOG)\b/g, "dmesg.txt"],
  [/\b(QUBE|NAME)\b/g, "gpu"],
  [/\bTEMPLATE\b/g, "debian-13-nv"],
  [/\bUSE\b/g, "cuda"],
  [/\bADDRESS\b/g, "01:00.0"],
  [/\b(N|SECONDS)\b/g, "30"],
  // No line may reach a file of this machine.
  [/(?<=[ <>=])\/(?!dev\/null)/g, '"$QVM_GPU_SYSROOT"/'],
];

const ASKING = COMMANDS.filter(({ flags }) => flags.some(({ syntax }) => syntax.endsWith("--yes")));
const QUESTION = new RegExp(`qvm-gpu (${ASKING.map(({ name }) => name).join("|")})\\b`, "g");

export const filledIn = (line) => FILLED_IN.reduce((text, [from, to]) => text.replace(from, to), line);

/** Gives a function that types one line after another, and resolves to {exitCode, output}. */
export function terminalOn(sim) {
  const options = { cwd: sim.folder, env: { HOME: sim.folder }, all: true, reject: false, stdin: "ignore" } as const;
  let definition = "";

  function start(line) {
    // The README's lines start the simulator themselves, and get no help.
    if (line.startsWith("sim()")) {
      definition = line;
      return execa("bash", ["-c", `${definition}\nsim --help`], options);
    }
    if (line.startsWith("sim ")) return execa("bash", ["-c", `${definition}\n${line}`], options);
    if (/^(sudo )?reboot$/.test(line)) return sim.start(["true"], { ...options, flags: ["--reboot"] });
    const script = `PATH=$HOME/bin:$PATH; ${filledIn(line).replace(QUESTION, "$& --yes")}`;
    return sim.start(["bash", "-c", script], { ...options, flags: sim.flags });
  }

  return async (line) => {
    const isDaemon = /^qvm-gpu daemon(?!.*--help)/.test(line);
    const child = start(isDaemon ? `exec ${line}` : line);
    // The daemon's first words say that it is up, or why not.
    if (isDaemon) await Promise.race([child, once(child.stderr, "data").then(() => child.kill("SIGTERM"))]);
    const { exitCode, all } = await child;
    return { exitCode, output: all };
  };
}
