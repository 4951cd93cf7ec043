import { evidenceOf } from "../../server/failure.ts";
import { aptFetching } from "./apt.ts";
import type { DpkgPackage } from "./dpkg.ts";

/** A Recommends of the driver that crashes an X server with no DRM device, which is how a qube's GUI runs. */
const GBM = "libnvidia-egl-gbm1";

/** `words` follow "apt-get install". */
export async function installWithoutGbm(
  words: string[],
  present: DpkgPackage[],
  options: string[] = [],
): Promise<void> {
  const args = ["install", ...words];
  if (words.includes(GBM) || present.some(({ name }) => name === GBM)) return aptFetching(args, options);
  try {
    await aptFetching([...args, `${GBM}-`], options);
  } catch (error) {
    // Some sets depend on it, and some releases lack it. The xorg goal makes it harmless.
    if (evidenceOf(error, new RegExp(`(Depends:?|locate package) ${GBM}`)).length === 0) throw error;
    await aptFetching(args, options);
  }
}
