import { addKernel, kernels, writeInitramfs } from "../boot/files.ts";
import { depmod } from "../kernel/module-files.ts";
import { erase, installed, isInstalled, replacedBy, unpack } from "../packages/database.ts";
import { awaitLock, holdingLock } from "../packages/lock.ts";
import { DOWNLOAD_MB_PER_SECOND, fingerprintsIn, UNPACK_MB_PER_SECOND, VENDORS } from "../packages/network.ts";
import { megabytes, type Package } from "../packages/package.ts";
import type { Transaction } from "../packages/resolve.ts";
import { freeBytes, MB } from "../packages/space.ts";
import { complain, type Run, say } from "../run.ts";
import { akmodsInBackground, removeKmods } from "./akmods.ts";
import { repos } from "./repos.ts";
import { nevra } from "./rpm.ts";
import { doing, hasDnf5, type Verb, wording } from "./wording.ts";

/** dnf 4 waits for ever. The simulator gives up, with the words of rpm's own lock. */
const DNF4_PATIENCE_SECONDS = 600;

/** rpm puts all new versions in before it takes an old one out, so a cut leaves duplicates. */
export async function transact(run: Run, { add, drop }: Transaction, checksLocalKeys: boolean): Promise<number> {
  const { disk, system } = run;
  const words = wording(disk);
  // dnf 5 draws its progress on standard error.
  const progress = (line: string) => run.write(hasDnf5(disk) ? 2 : 1, `${line}\n`);
  const count = (index: number, total: number) => `${String(index + 1).padStart(String(total).length)}/${total}`;
  const present = installed(disk);
  function verbOf(one: Package): Verb {
    if (drop.includes(one)) return "Remove";
    return present.includes(one) ? "Reinstall" : replacedBy(present, one).length > 0 ? "Upgrade" : "Install";
  }
  showTable(run, [...add, ...drop], verbOf);
  if (!hasDnf5(disk) && add.length > 0) say(run, "Downloading Packages:");
  for (const [index, one] of add.entries()) {
    await run.pause(one.size[0] / DOWNLOAD_MB_PER_SECOND);
    progress(words.downloaded(count(index, add.length), nevra(one)));
  }
  const unsigned = add.find((one) => !isTrusted(run, one, checksLocalKeys));
  if (unsigned) return complain(run, 1, ...words.badKey(nevra(unsigned)));

  let hasSaid = false;
  const holder = await awaitLock(run, hasDnf5(disk) ? 0 : DNF4_PATIENCE_SECONDS, (pid) => {
    if (!hasSaid) say(run, `Waiting for process with pid ${pid} to finish.`);
    hasSaid = true;
  });
  if (holder) return complain(run, 1, ...words.locked());
  const shortMb = Math.ceil(megabytes(add, 0) + megabytes(add, 1) - freeBytes(system) / MB);
  if (add[0] && shortMb > 0) return complain(run, 1, ...words.noSpace(nevra(add[0]), shortMb));

  return holdingLock(run, "dnf", async () => {
    const gone = [...drop, ...add.flatMap((one) => replacedBy(installed(disk), one))];
    progress("Running transaction");
    for (const [index, one] of [...add, ...gone].entries()) {
      const isAdded = index < add.length;
      await run.pause(0.3 + one.size[1] / UNPACK_MB_PER_SECOND);
      if (isAdded) unpack(disk, one, "ii");
      else erase(disk, one);
      if (one.akmod && drop.includes(one)) removeKmods(disk, one.akmod);
      const verb = isAdded ? doing(verbOf(one)) : words.leaving(!drop.includes(one));
      progress(words.step(count(index, add.length + gone.length), verb, nevra(one)));
    }
    await afterTransaction(run, add);
    return say(run, "Complete!");
  });
}

function showTable(run: Run, packages: Package[], verbOf: (one: Package) => Verb): void {
  const groups = (["Install", "Upgrade", "Reinstall", "Remove"] as const)
    .map((verb) => ({ verb, rows: packages.filter((one) => verbOf(one) === verb) }))
    .filter(({ rows }) => rows.length > 0);
  for (const { verb, rows } of groups) {
    say(run, `${doing(verb)}:`, ...rows.map(({ name, version, repo }) => ` ${name} x86_64 ${version} ${repo}`));
  }
  say(run, "", `Transaction Summary${hasDnf5(run.disk) ? ":" : ""}`);
  say(run, ...groups.map(({ verb, rows }) => wording(run.disk).summary(verb, rows.length)));
}

async function afterTransaction(run: Run, added: Package[]): Promise<void> {
  const { disk, system } = run;
  const targets = added.flatMap(({ kernel }) => kernel ?? []);
  // Fedora's hook looks for the line itself, and follows no file that is sourced.
  const updatesMenu =
    system.machine.virtMode !== "hvm" || /^GRUB_ENABLE_BLSCFG="*false/m.test(disk.read("/etc/default/grub"));
  for (const kernel of targets) {
    await run.pause(25);
    if (updatesMenu) addKernel(disk, kernel);
    else for (const step of [depmod, writeInitramfs]) step(disk, kernel);
  }
  // An akmod is built for grubby's default kernel, which is the newest, and then for the running one.
  if (added.some(({ akmod }) => akmod)) targets.push(...kernels(disk).slice(0, 1), system.memory.kernel);
  if (isInstalled(disk, "akmods") && targets.length > 0) akmodsInBackground(system, [...new Set(targets)]);
}

function isTrusted({ disk, system }: Run, { name, repo }: Package, checksLocalKeys: boolean): boolean {
  if (system.suffers("repo-key-rejected")) return false;
  if (repo === "@commandline") return !checksLocalKeys || disk.state.rpmKeys.includes(name.split("-")[1] ?? "");
  const vendor = VENDORS.find((one) => one.repo === repo);
  const key = repos(disk).find((one) => one.repo === repo)?.gpgkey ?? "";
  return (
    !vendor ||
    key === vendor.keyUrl ||
    fingerprintsIn(disk.read(key.replace("file://", ""))).includes(vendor.fingerprint)
  );
}
