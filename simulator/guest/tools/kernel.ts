import { cards, slots } from "../kernel/cards.ts";
import { depmod, findModule, modprobeConfig } from "../kernel/module-files.ts";
import { loadModule, makeNodes } from "../kernel/nvidia.ts";
import { driverOf } from "../kernel/pci.ts";
import { parseOptions } from "../options.ts";
import { complain, type Run, say, unsimulated } from "../run.ts";

export function modinfo(run: Run): number {
  const options = parseOptions(run.args, ["-k", "-F"]);
  const [[kernel = run.system.memory.kernel], [field], [name = ""]] = [
    options.all("-k"),
    options.all("-F"),
    options.words,
  ];
  const module = findModule(run.disk, kernel, name);
  if (!module) return complain(run, 1, `modinfo: ERROR: Module ${name} not found.`);
  const fields: [string, string][] = [
    ["filename", module.path],
    ["alias", "char-major-195-*"],
    ["version", module.version],
    ["supported", "external"],
    ["license", module.flavour === "open" ? "Dual MIT/GPL" : "NVIDIA"],
    ["firmware", `nvidia/${module.version}/gsp_tu10x.bin`],
    ["firmware", `nvidia/${module.version}/gsp_ga10x.bin`],
    ["name", name.replace(module.name, "nvidia").replaceAll("-", "_")],
    ["vermagic", `${kernel} SMP preempt mod_unload modversions `],
  ];
  if (options.has("-n")) return say(run, module.path);
  if (field) return say(run, ...fields.filter(([key]) => key === field).map(([, value]) => value));
  return say(run, ...fields.map(([key, value]) => `${`${key}:`.padEnd(16)}${value}`));
}

export function modprobe(run: Run): number {
  const options = parseOptions(run.args);
  const [name = ""] = options.words;
  if (options.has("-c")) return say(run, modprobeConfig(run.disk));
  if (!name.startsWith("nvidia") || options.has("-r")) return unsimulated(run, "modprobe");
  const complaints = loadModule(run.system, name.replaceAll("_", "-"));
  return complain(run, Math.sign(complaints.length), ...complaints);
}

export function nvidiaModprobe(run: Run): number {
  if (loadModule(run.system, run.args.includes("-u") ? "nvidia-uvm" : "nvidia").length > 0) return 1;
  makeNodes(run.system);
  return 0;
}

export function depmodTool(run: Run): number {
  depmod(run.disk, parseOptions(run.args).words[0] ?? run.system.memory.kernel);
  return 0;
}

export const lsmod = (run: Run) => say(run, "Module", ...run.disk.list("/sys/module"));

export const dmesg = (run: Run) => say(run, ...run.system.memory.log);

export function uname(run: Run): number {
  const answers: Record<string, string> = {
    "-s": "Linux",
    "-r": run.system.memory.kernel,
    "-m": "x86_64",
    "-n": run.system.machine.name,
  };
  const answer = answers[run.args[0] ?? "-s"];
  return answer ? say(run, answer) : unsimulated(run, "uname");
}

export function lspci(run: Run): number {
  const { system } = run;
  for (const one of slots(system.machine)) {
    const card = cards(system.machine).find(({ slot }) => slot === one.slot);
    const what = card
      ? `VGA compatible controller: NVIDIA Corporation [${card.model}]`
      : "Audio device: NVIDIA Corporation Device";
    const driver = driverOf(system, one);
    say(run, `${one.slot.slice(5)} ${what} [${one.id}] (rev a1)`);
    if (driver && run.args.some((flag) => /^-\w*[kv]/.test(flag))) say(run, `\tKernel driver in use: ${driver}`);
  }
  return 0;
}
