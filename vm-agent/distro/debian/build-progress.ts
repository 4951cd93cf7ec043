import { enterStage } from "../../jobs/progress.ts";
import { listFolder, statusOf } from "../../system/files.ts";
import { SECOND } from "../../system/tools.ts";

export const DKMS_TREE = "/var/lib/dkms";

/** apt's percentage stands still through a build of many minutes, so we count the files that are compiled. */
export async function showingBuild<Result>(work: () => Promise<Result>): Promise<Result> {
  let lookedAt = Date.now();
  const timer = setInterval(() => {
    const folder = buildFolders().find((one) => (statusOf(`${one}/make.log`)?.mtimeMs ?? 0) >= lookedAt);
    lookedAt = Date.now();
    if (folder) enterStage("building", percentCompiled(listFolder(folder, { recursive: true })));
  }, SECOND);
  try {
    return await work();
  } finally {
    clearInterval(timer);
  }
}

/** Never 100, since linking and signing follow. */
export function percentCompiled(files: string[]): number | null {
  const count = (pattern: RegExp) => files.filter((file) => pattern.test(file) && !file.includes("conftest")).length;
  const sources = count(/\.(c|cpp)$/);
  return sources === 0 ? null : Math.min(99, Math.floor((100 * count(/\.o$/)) / sources));
}

function buildFolders(): string[] {
  return listFolder(DKMS_TREE)
    .filter((name) => name.startsWith("nvidia"))
    .flatMap((name) => listFolder(`${DKMS_TREE}/${name}`).map((version) => `${DKMS_TREE}/${name}/${version}/build`));
}
