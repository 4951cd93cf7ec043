/** The forms of these that the agent uses. A confined shell has this machine's own cat, install, rm and tail. */
import { chmodSync, copyFileSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { showMounts, tmpSizeIn } from "../boot/mounts.ts";
import { parseOptions } from "../options.ts";
import { capacity, freeBytes } from "../packages/space.ts";
import { complain, type Run, say, unsimulated } from "../run.ts";
import { setOwner, userOf } from "./accounts.ts";

export function cat(run: Run): number {
  const [path = ""] = parseOptions(run.args).words;
  if (!run.disk.has(path)) return complain(run, 1, `cat: ${path}: No such file or directory`);
  run.write(1, readFileSync(run.disk.path(path)));
  return 0;
}

export function tail(run: Run): number {
  const options = parseOptions(run.args, ["-c"]);
  const [[bytes], [path]] = [options.all("-c"), options.words];
  if (!bytes || !path) return unsimulated(run, "tail");
  if (!run.disk.has(path))
    return complain(run, 1, `tail: cannot open '${path}' for reading: No such file or directory`);
  run.write(1, readFileSync(run.disk.path(path)).subarray(-Number(bytes)));
  return 0;
}

export function rm(run: Run): number {
  for (const path of parseOptions(run.args).words) {
    if (!mayWrite(run, path)) return complain(run, 1, `rm: cannot remove '${path}': Permission denied`);
    run.disk.remove(path);
    delete run.disk.state.owners[path];
  }
  return 0;
}

export function install(run: Run): number {
  const { disk } = run;
  const options = parseOptions(run.args, ["-m", "-g"]);
  const [[mode = "755"], [group = ""], [from, to]] = [options.all("-m"), options.all("-g"), options.words];
  if (!from || !to || !options.has("-D")) return unsimulated(run, "install");
  if (!mayWrite(run, to)) return complain(run, 1, `install: cannot create regular file '${to}': Permission denied`);
  if (!setOwner(disk, to, userOf(run), group)) return complain(run, 1, `install: invalid group '${group}'`);
  disk.remove(to);
  disk.mkdir(dirname(to));
  copyFileSync(disk.path(from), disk.path(to));
  chmodSync(disk.path(to), mode);
  return 0;
}

function mayWrite(run: Run, path: string): boolean {
  return userOf(run) === "root" || ["/tmp", "/var/tmp", run.env.HOME].some((folder) => path.startsWith(`${folder}/`));
}

export function df(run: Run): number {
  const options = parseOptions(run.args);
  const [size, free] = [capacity(run.system.machine.rootBytes), freeBytes(run.system)];
  if (options.words.some((path) => path !== "/")) return unsimulated(run, "df");
  if (options.has("-B1") && options.all("--output").includes("avail")) return say(run, "      Avail", String(free));
  const blocks = [size, size - free, free].map((bytes) => Math.round(bytes / 1024)).join(" ");
  const used = Math.ceil((100 * (size - free)) / size);
  return say(run, "Filesystem 1K-blocks Used Available Use% Mounted on", `/dev/mapper/dmroot ${blocks} ${used}% /`);
}

export function mount(run: Run): number {
  const { system } = run;
  const options = parseOptions(run.args, ["-o"]);
  const [flags = ""] = options.all("-o");
  const size = tmpSizeIn(flags, system.machine.memoryMiB);
  if (!size || !flags.includes("remount") || options.words[0] !== "/tmp") return unsimulated(run, "mount");
  system.memory.tmpMiB = size;
  showMounts(system);
  return 0;
}
