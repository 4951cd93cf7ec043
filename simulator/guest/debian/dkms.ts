import { kernels } from "../boot/files.ts";
import type { Disk } from "../disk.ts";
import {
  DKMS_FOLDER,
  deleteModules,
  findModule,
  hasHeaders,
  type Module,
  PARTS,
  writeModule,
} from "../kernel/module-files.ts";
import { parseOptions } from "../options.ts";
import { installed } from "../packages/database.ts";
import { isDriverPackage } from "../packages/network.ts";
import type { Package } from "../packages/package.ts";
import { complain, inBackground, type Run, say, unattended, unsimulated } from "../run.ts";
import { compile, treeOf } from "./dkms-build.ts";
import { wording } from "./wording.ts";

const NO_AUTOINSTALL = "/etc/dkms/no-autoinstall";
const BUILD_FAILED = 10;
const KILL = "dpkg-killed-in-build";

const label = ({ name, version }: Module) => `${name}/${version}`;
export const dkmsModules = (disk: Disk) => installed(disk).flatMap(({ dkms }) => dkms ?? []);
const added = (disk: Disk) => dkmsModules(disk).filter((module) => disk.has(treeOf(module)));
const isBuilt = (disk: Disk, module: Module, kernel: string) => disk.has(`${treeOf(module)}/${kernel}`);

export async function dkms(run: Run): Promise<number> {
  const { disk } = run;
  const options = parseOptions(run.args, ["-k", "--directive"]);
  const [verb, name] = options.words;
  const [kernel = run.system.memory.kernel] = options.all("-k");
  if (verb === "status") return say(run, ...added(disk).flatMap((module) => statusLines(disk, module)));
  if (verb === "autoinstall") return installAll(run, kernel);
  if (verb !== "install" && verb !== "unbuild") return unsimulated(run, "dkms");
  const module = dkmsModules(disk).find((one) => label(one) === name);
  if (!module) return complain(run, 2, "", "Error! Could not find module source directory.");
  if (verb === "install") return install(run, module, kernel);
  const files = filesOf(disk, module, kernel);
  unbuild(disk, module, kernel);
  return say(run, ...files.map(wording(disk).deleted));
}

/** The script of a module's package. With no headers it builds nothing, and succeeds. */
export async function setUpModule(caller: Run, module: Module): Promise<number> {
  const { disk } = caller;
  const words = wording(disk);
  const run: Run = words.hasQuietScript ? { ...caller, write: (_, data) => caller.write(2, data) } : caller;
  const builder: Run = words.hasQuietScript
    ? { ...caller, write: (fd, data) => fd === 2 && caller.write(fd, data) }
    : run;
  if (disk.has(NO_AUTOINSTALL)) return say(run, "autoinstall for dkms modules has been disabled.");
  forgetModule(caller, module);
  say(run, `Loading new ${words.module(module)} DKMS files...`);
  disk.mkdir(treeOf(module));
  const running = run.system.memory.kernel;
  const targets = kernels(disk).filter((kernel) => hasHeaders(disk, kernel));
  if (targets.length === 0) {
    return say(
      run,
      "WARNING: No kernel headers were found, skipping module build.",
      `         To get the headers for the running kernel (${running})`,
      `         please install the linux-headers-${running} package.`,
    );
  }
  say(run, `Building for ${targets.join(" and ")}`);
  for (const kernel of targets) {
    say(run, "", words.firstBuild(module, kernel));
    if (!(await compile(builder, module, kernel))) return BUILD_FAILED;
    if (words.hasQuietScript) say(run, "Done.");
    place(run, module, kernel);
  }
  return 0;
}

/** True if the fault "dpkg-killed-in-build" strikes in this script. DKMS then goes on, and is no longer heard. */
export function outlivesDpkg(run: Run, module: Module): boolean {
  const { system } = run;
  if (!strikesOnce(run)) return false;
  // All that comes before the compiler is done in this call, and is heard.
  let isHeard = true;
  const write: Run["write"] = (fd, data) => isHeard && run.write(fd, data);
  inBackground(system, setUpModule({ ...unattended(system), write }, module));
  isHeard = false;
  return true;
}

/** The same fault, for a dpkg that sets up the rest of the driver beside a build that is not its own. */
export function diesBesideBuild(run: Run, one: Package, added: Package[]): boolean {
  const isBeside = isDriverPackage(one.name) && dkmsModules(run.disk).length > 0 && !added.some(({ dkms }) => dkms);
  return isBeside && strikesOnce(run);
}

function strikesOnce({ disk, system }: Run): boolean {
  if (!system.suffers(KILL) || disk.state.struck.includes(KILL) || disk.has(NO_AUTOINSTALL)) return false;
  disk.state.struck.push(KILL);
  return true;
}

/** The hook that runs when a kernel or its headers are configured. */
export async function autoinstall(run: Run, kernel: string): Promise<number> {
  return run.disk.has(NO_AUTOINSTALL) || !hasHeaders(run.disk, kernel) ? 0 : Math.sign(await installAll(run, kernel));
}

export function forgetModule(run: Run, module: Module): void {
  if (!run.disk.has(treeOf(module))) return;
  for (const kernel of kernels(run.disk)) unbuild(run.disk, module, kernel);
  run.disk.remove(treeOf(module));
  say(run, `Deleting module ${wording(run.disk).module(module)} completely from the DKMS tree.`);
}

export function unbuild(disk: Disk, module: Module, kernel: string): void {
  disk.remove(`${treeOf(module)}/${kernel}`);
  deleteModules(disk, kernel, (path) => PARTS.some((part) => path === `${DKMS_FOLDER}/${module.name}${part}.ko.xz`));
}

export function placeBuilt(disk: Disk, module: Module, kernel: string): void {
  disk.mkdir(`${treeOf(module)}/${kernel}`);
  writeModule(disk, kernel, DKMS_FOLDER, module);
}

async function installAll(run: Run, kernel: string): Promise<number> {
  for (const module of added(run.disk)) if ((await install(run, module, kernel)) !== 0) return 11;
  return 0;
}

async function install(run: Run, module: Module, kernel: string): Promise<number> {
  const { disk } = run;
  disk.mkdir(treeOf(module));
  if (isBuilt(disk, module, kernel) && findModule(disk, kernel, module.name)) {
    return say(
      run,
      `Module ${label(module)} already installed on kernel ${kernel} (x86_64), skip. You may override by specifying --force.`,
    );
  }
  if (!hasHeaders(disk, kernel)) {
    return complain(
      run,
      wording(disk).noHeadersCode,
      `Error! Your kernel headers for kernel ${kernel} cannot be found at /lib/modules/${kernel}/build or /lib/modules/${kernel}/source.`,
      `Please install the linux-headers-${kernel} package or use the --kernelsourcedir option to tell DKMS where it's located.`,
    );
  }
  if (!isBuilt(disk, module, kernel) && !(await compile(run, module, kernel))) return BUILD_FAILED;
  return place(run, module, kernel);
}

function place(run: Run, module: Module, kernel: string): number {
  placeBuilt(run.disk, module, kernel);
  return say(run, ...wording(run.disk).installed(filesOf(run.disk, module, kernel)));
}

function filesOf(disk: Disk, module: Module, kernel: string): string[] {
  return PARTS.flatMap((part) => findModule(disk, kernel, module.name + part)?.path ?? []);
}

function statusLines(disk: Disk, module: Module): string[] {
  const built = kernels(disk).filter((kernel) => isBuilt(disk, module, kernel));
  if (built.length === 0) return [`${label(module)}: added`];
  return built.map(
    (kernel) => `${label(module)}, ${kernel}, x86_64: ${findModule(disk, kernel, module.name) ? "installed" : "built"}`,
  );
}
