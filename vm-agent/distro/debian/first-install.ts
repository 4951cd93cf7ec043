/**
 * The compile takes longer than all else together, and needs only a few of the packages. So those come first, and the
 * others are downloaded and installed while it runs. Each run of apt is whole, so a crash leaves what apt alone would.
 */
import { showingOnlyBuild } from "../../jobs/progress.ts";
import { listFolder, removeFile } from "../../system/files.ts";
import { hasHeaders, nextKernel } from "../../system/kernels.ts";
import { aptFetching, aptUnheard, refreshLists } from "./apt.ts";
import { buildSource, moduleSources, withoutBuilds } from "./dkms.ts";
import { type DpkgPackage, dpkgPackages, isModuleSource, missingFrom } from "./dpkg.ts";
import { installWithoutGbm } from "./gbm.ts";
import { withoutInitramfsUpdates } from "./initramfs.ts";

const ARCHIVES = "/var/cache/apt/archives";

/** The module's source recommends one of these, which would bring all the others along. */
const LIBRARIES = ["nvidia-driver", "libcuda1", "nvidia-tesla-470-driver", "libnvidia-tesla-470-cuda1"];

/** Qubes has apt delete what it has installed, but apt keeps a file that an earlier run downloaded. */
let downloadedAhead: string[] = [];

/** Changes nothing, and returns false, unless this is the qube's first module and apt can solve both runs. */
export async function installWhileBuilding(names: string[], present: DpkgPackage[]): Promise<boolean> {
  const forBuild = wordsForBuild(names, present);
  if (!forBuild) return false;
  await refreshLists();
  const solved = await Promise.all([names, forBuild].map((words) => aptUnheard(["--simulate", "install", ...words])));
  if (solved.includes(false)) return false;

  const sourcesBefore = moduleSources();
  // The source's own script would compile with apt waiting, and for the running kernel as well.
  await withoutBuilds(true, () => withoutInitramfsUpdates((options) => installWithoutGbm(forBuild, present, options)));
  dropDownloadedAhead();

  const [kernel, now] = [nextKernel(), await dpkgPackages()];
  const source = moduleSources().find((one) => !sourcesBefore.includes(one));
  const build = source && kernel && hasHeaders(kernel) ? showingOnlyBuild(buildSource(source, kernel)) : undefined;
  await bothToTheirEnd(installWithoutGbm(missingFrom(now, names), now), build);
  return true;
}

/** While dpkg unpacks the upgrades, the network is free for what the compile needs. */
export async function upgradeBefore(names: string[], present: DpkgPackage[]): Promise<void> {
  const forBuild = wordsForBuild(names, present);
  if (!forBuild) return aptFetching(["dist-upgrade"]);
  const known = listFolder(ARCHIVES);
  const newFiles = () => listFolder(ARCHIVES).filter((file) => file.endsWith(".deb") && !known.includes(file));
  await aptFetching(["--download-only", "dist-upgrade"]);
  downloadedAhead = newFiles();
  // The upgrade holds apt's locks. If this download fails, the install makes up for it.
  const download = aptUnheard(["--download-only", "install", ...forBuild], ["Debug::NoLocking=true"]);
  await bothToTheirEnd(aptFetching(["dist-upgrade"]), download);
  dropDownloadedAhead();
  downloadedAhead = newFiles();
}

export function dropDownloadedAhead(): void {
  for (const file of downloadedAhead.splice(0)) removeFile(`${ARCHIVES}/${file}`);
}

/** None where the names do not say which source apt would take, or which version of it. */
function wordsForBuild(names: string[], present: DpkgPackage[]): string[] | undefined {
  const sources = names.filter((name) => isModuleSource({ name }));
  if (sources.length !== 1 || present.some(isModuleSource) || names.some((name) => name.includes("=")))
    return undefined;
  const later = LIBRARIES.filter((name) => names.includes(name) && !present.some((one) => one.name === name));
  const headers = names.filter((name) => name.startsWith("linux-headers-"));
  return [...headers, ...sources, ...later.map((name) => `${name}-`)];
}

/** A job leaves nothing running. If both fail, the first one's failure is told. */
async function bothToTheirEnd(first: Promise<unknown>, second: Promise<unknown> | undefined): Promise<void> {
  await Promise.allSettled([first, second]);
  await first;
  await second;
}
