/** One run of dpkg: remove, unpack, configure, then the triggers. */
import { initramfsPath, kernels, writeInitramfs } from "../boot/files.ts";
import type { Disk } from "../disk.ts";
import { setUpKernel } from "../hooks.ts";
import { cards } from "../kernel/cards.ts";
import { erase, installed, mark, replacedBy, statusOf, unpack } from "../packages/database.ts";
import { UNPACK_MB_PER_SECOND } from "../packages/network.ts";
import { type Package, satisfies } from "../packages/package.ts";
import type { Transaction } from "../packages/resolve.ts";
import { freeBytes, MB } from "../packages/space.ts";
import { complain, type Run, say } from "../run.ts";
import { selectAlternative } from "./alternatives.ts";
import { autoinstall, diesBesideBuild, forgetModule, outlivesDpkg, setUpModule } from "./dkms.ts";

export const DPKG_JOURNAL = "/var/lib/dpkg/updates/0000";
export const isInterrupted = (disk: Disk) => disk.has(DPKG_JOURNAL);
export const archiveOf = ({ name, version }: Package) => `${name}_${version}_amd64.deb`;
export const cachedPath = (one: Package) => `/var/cache/apt/archives/${archiveOf(one)}`;

export const KILLED = 137;

type Apt = { status(line: string): void; cachedBytes: number };

/** Returns dpkg's exit code. A run that is killed leaves its journal behind. */
export async function runDpkg(run: Run, { add, drop }: Transaction, apt?: Apt): Promise<number> {
  const { disk } = run;
  const failed: string[] = [];
  const steps = 2 * add.length + drop.length + waiting(disk).length + 1;
  let step = 0;
  const percent = () => ((100 * step) / steps).toFixed(4);
  function begin(one: Package, verb: string): void {
    apt?.status(`pmstatus:${one.name}:${percent()}:${verb} ${one.name} (amd64)`);
    const old = verb === "Unpacking" && installed(disk).find(({ name }) => name === one.name);
    const over = old ? ` over (${old.version})` : "";
    say(run, `${verb === "Configuring" ? "Setting up" : verb} ${one.name} (${one.version})${over} ...`);
    step++;
  }
  function fail(what: string, heading: string, reason: string): void {
    complain(run, 1, `dpkg: error processing ${heading}:`, ` ${reason}`);
    apt?.status(`pmerror:${what}:${percent()}:${reason.replace("\n", "")}`);
    failed.push(what);
  }

  disk.write(DPKG_JOURNAL, "");
  for (const one of drop) {
    begin(one, "Removing");
    remove(run, one);
  }
  for (const one of add) {
    begin(one, "Unpacking");
    const reason = await unpackOne(run, one, apt?.cachedBytes ?? 0);
    const archive = cachedPath(one);
    if (reason) fail(archive, `archive ${archive} (--unpack)`, reason);
  }
  // apt has the C library configured at once, whatever its state. Other half-installed packages it leaves alone.
  if (apt && installed(disk).some((one) => one.name === "libc6" && statusOf(disk, one) === "iHR")) {
    const reason =
      "package libc6:amd64 is not ready for configuration\n cannot configure (current status 'half-installed')";
    fail("libc6:amd64", "package libc6:amd64 (--configure)", reason);
  }
  const hasNewRules = selectAlternative(disk);
  for (const one of failed.length > 0 ? [] : waiting(disk)) {
    const lacking = one.depends?.find(
      (need) => !installed(disk).some((other) => satisfies(other, need) && statusOf(disk, other) === "ii"),
    );
    if (!lacking) begin(one, "Configuring");
    if (!lacking && (one.dkms ? outlivesDpkg(run, one.dkms) : diesBesideBuild(run, one, add))) {
      mark(disk, one, "iF");
      return KILLED;
    }
    const reason = lacking ? refuse(run, one, lacking) : await configure(run, one);
    if (reason) fail(one.name, `package ${one.name} (--configure)`, reason);
  }
  const [newest] = kernels(disk);
  if (newest && (hasNewRules || add.some(({ name }) => name === "qubes-kernel-vm-support"))) {
    say(
      run,
      "Processing triggers for initramfs-tools (0.148.4) ...",
      `update-initramfs: Generating ${initramfsPath(disk, newest)}`,
    );
    writeInitramfs(disk, newest);
    await run.pause(12);
  }
  disk.remove(DPKG_JOURNAL);
  if (failed.length > 0)
    complain(run, 1, "Errors were encountered while processing:", ...failed.map((name) => ` ${name}`));
  return Math.sign(failed.length);
}

/** What is unpacked and not configured, or has triggers to process, dependencies first. */
function waiting(disk: Disk): Package[] {
  const all = installed(disk).filter((one) => ["iU", "iF", "it"].includes(statusOf(disk, one) ?? ""));
  const ordered = new Set<Package>();
  const place = (one: Package) => {
    if (ordered.has(one)) return;
    all.filter((other) => one.depends?.some((need) => satisfies(other, need))).forEach(place);
    ordered.add(one);
  };
  all.forEach(place);
  return [...ordered];
}

function refuse(run: Run, one: Package, lacking: string): string {
  const isTriggered = statusOf(run.disk, one) === "it";
  const work = isTriggered ? "processing triggers for" : "configuration of";
  complain(
    run,
    1,
    `dpkg: dependency problems prevent ${work} ${one.name}:`,
    ` ${one.name} depends on ${lacking}; however:`,
  );
  return `dependency problems - leaving ${isTriggered ? "triggers unprocessed" : "unconfigured"}`;
}

function remove(run: Run, one: Package): void {
  if (one.dkms) forgetModule(run, one.dkms);
  erase(run.disk, one);
}

async function unpackOne(run: Run, one: Package, cachedBytes: number): Promise<string | null> {
  const { disk, system } = run;
  const legacy =
    one.name === "nvidia-legacy-check" && cards(system.machine).find((card) => card.generation.branches[1] <= 470);
  if (legacy) {
    const device = `${legacy.slot.slice(5)} VGA compatible controller [0300]: NVIDIA Corporation [${legacy.model}] [${legacy.id}] (rev a1)`;
    complain(
      run,
      1,
      "*** The following unsupported devices are present in the machine:",
      device,
      "Aborting nvidia driver installation.",
    );
    return `new ${one.name} package pre-installation script subprocess returned error exit status 1`;
  }
  if (one.size[1] * MB > freeBytes(system) - cachedBytes) {
    const file = `/usr/lib/${one.name}/data`;
    return `cannot copy extracted data for '.${file}' to '${file}.dpkg-new': failed to write (No space left on device)`;
  }
  for (const old of replacedBy(installed(disk), one)) remove(run, old);
  mark(disk, one, "iHR");
  await run.pause(0.3 + one.size[1] / UNPACK_MB_PER_SECOND);
  unpack(disk, one, "iU");
  return null;
}

async function configure(run: Run, one: Package): Promise<string | null> {
  const { disk } = run;
  mark(disk, one, "iF");
  await run.pause(one.kernel ? 20 : 0.3);
  const kernel = one.kernel ?? one.headers;
  const code = one.dkms ? await setUpModule(run, one.dkms) : kernel ? await autoinstall(run, kernel) : 0;
  if (code !== 0)
    return `installed ${one.name} package post-installation script subprocess returned error exit status ${code}`;
  if (one.kernel) await setUpKernel(run, one.kernel);
  mark(disk, one, "ii");
  return null;
}
