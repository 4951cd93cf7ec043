import type { Flavour } from "../../../protocol/values.ts";
import type { Goal } from "../../actions/goal.ts";
import { Failure } from "../../server/failure.ts";
import { hasHeaders, nextKernel } from "../../system/kernels.ts";
import type { DriverPackages } from "../distro.ts";
import { type DpkgPackage, dpkgPackages, isInstalled, isModuleSource, missingFrom } from "./dpkg.ts";
import { dropDownloadedAhead, installWhileBuilding } from "./first-install.ts";
import { installWithoutGbm } from "./gbm.ts";
import { hasDriverRepo } from "./repos.ts";

/** The packages that choose a flavour: Debian's, then those of NVIDIA's repository. */
const FLAVOURS: Record<Flavour, string[]> = {
  open: ["nvidia-open-kernel-dkms", "nvidia-open-kernel-support", "nvidia-kernel-open-dkms", "nvidia-open"],
  proprietary: ["nvidia-kernel-dkms", "nvidia-kernel-support", "cuda-drivers"],
};

export const driver: Goal<DriverPackages> = {
  async holds(wanted) {
    const { install, remove } = driverChanges(wanted, await dpkgPackages(), hasDriverRepo());
    return install.length + remove.length === 0;
  },

  async make(wanted) {
    const present = await dpkgPackages();
    const { remove } = driverChanges(wanted, present, hasDriverRepo());
    const working = present.filter((one) => isInstalled(one) && remove.includes(one.name));
    try {
      await installDriver(wanted, present);
    } catch (error) {
      // The flavour that worked went in the same run. Should it fail too, the first failure is still the one to tell.
      if (error instanceof Failure && error.kind === "build-failed" && working.some(isModuleSource)) {
        const former = { packages: working.map(({ name }) => name), flavour: null };
        await installDriver(former, await dpkgPackages()).catch(() => {});
      }
      throw error;
    }
  },
};

async function installDriver(wanted: DriverPackages, present: DpkgPackage[]): Promise<void> {
  // In the same run as the driver, or DKMS finds no headers and builds nothing. It also brings those of later kernels.
  const headers = hasHeaders(nextKernel() ?? "") ? [] : ["linux-headers-amd64"];
  const packages = [...new Set([...headers, ...wanted.packages])];
  const { install, remove } = driverChanges({ ...wanted, packages }, present, hasDriverRepo());
  if (remove.length > 0)
    return installWithoutGbm(["--purge", ...install, ...remove.map((name) => `${name}-`)], present);
  if (await installWhileBuilding(install, present)) return;
  await installWithoutGbm(install, present);
  dropDownloadedAhead();
}

/** With both flavours installed the proprietary one wins, so the one not wanted has to go. */
function driverChanges(wanted: DriverPackages, present: DpkgPackage[], isFromNvidia: boolean) {
  const { packages } = wanted;
  const isNamed = (flavour: Flavour) =>
    packages.some((name) => FLAVOURS[flavour].includes(name.split(/[:=]/)[0] ?? ""));
  const flavour = wanted.flavour ?? (["proprietary", "open"] as const).find(isNamed);
  if (!flavour) return { install: missingFrom(present, packages), remove: [] };

  const rivals = FLAVOURS[flavour === "open" ? "proprietary" : "open"]
    // In NVIDIA's repository both flavours share it.
    .filter((name) => !(isFromNvidia && name === "nvidia-kernel-support"));
  const remove = rivals.filter((rival) => !packages.includes(rival) && present.some(({ name }) => name === rival));
  const openSource = isFromNvidia ? "nvidia-kernel-open-dkms" : "nvidia-open-kernel-dkms";
  const source = flavour === "open" ? openSource : "nvidia-kernel-dkms";
  // Left to itself apt picks the proprietary source that fits the driver, of a legacy branch too.
  const needsSource = !isNamed(flavour) && (flavour === "open" || remove.length > 0);
  return { install: missingFrom(present, needsSource ? [...packages, source] : packages), remove };
}
