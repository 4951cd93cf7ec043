import type { Goal } from "../../actions/goal.ts";
import { waitForBuilders } from "../../jobs/builders.ts";
import { syncToDisk } from "../../jobs/perform.ts";
import { evidenceOf } from "../../server/failure.ts";
import { exists, readText, removeFile } from "../../system/files.ts";
import { compareVersions } from "../../system/versions.ts";
import { BEFORE_TRANSACTION, dnfFetching } from "./dnf.ts";
import { eraseAlone, fullName, type RpmPackage, rpmPackages } from "./rpm.ts";

/** Several versions of these are installed on purpose. */
const INSTALL_ONLY = /^(kernel|kmod-)|-kernel(-|$)/;

/** An interrupted transaction leaves old versions beside new ones, and new ones whose last scriptlets never ran. */
export const packagesSound: Goal = {
  holds: async () => !exists(BEFORE_TRANSACTION) && superseded(await rpmPackages()).length === 0,

  async make() {
    await waitForBuilders();
    const installed = await rpmPackages();
    const old = superseded(installed);
    if (old.length > 0) await eraseAlone(old.map(fullName));
    if (!exists(BEFORE_TRANSACTION)) return;
    const before = new Set(readText(BEFORE_TRANSACTION).split("\n"));
    // No repository has a kmod that was built here, or RPM Fusion's release packages as we fetch them.
    const added = installed.map(fullName).filter((name) => !before.has(name) && !/^(kmod|rpmfusion)-/.test(name));
    await reinstall(added);
    await syncToDisk();
    removeFile(BEFORE_TRANSACTION);
  },
};

/** A repository drops a version once it has a newer one, which the next update then installs whole. */
async function reinstall(names: string[]): Promise<void> {
  try {
    if (names.length > 0) await dnfFetching(["reinstall", ...names]);
  } catch (error) {
    const dropped = evidenceOf(error, /not available/)
      .join("\n")
      .replace(/-\d+:/g, "-");
    const rest = names.filter((name) => !dropped.includes(name));
    if (rest.length === names.length) throw error;
    await reinstall(rest);
  }
}

export function superseded(installed: RpmPackage[]): RpmPackage[] {
  const key = ({ name, architecture }: RpmPackage) => `${name}.${architecture}`;
  const oldestFirst = installed
    .filter(({ name }) => !INSTALL_ONLY.test(name))
    .sort((one, other) => compareVersions(one.version, other.version));
  const newest = new Map(oldestFirst.map((one) => [key(one), one]));
  return oldestFirst.filter((one) => newest.get(key(one)) !== one);
}
