/** Ways to tamper with NVIDIA's modules on a disk, on either distribution. */
import { kernels } from "../boot/files.ts";
import { dkmsModules, placeBuilt, unbuild } from "../debian/dkms.ts";
import type { Disk } from "../disk.ts";
import { AKMODS_MASK, placeKmod, removeKmods } from "../fedora/akmods.ts";
import { hasHeaders, type Module } from "../kernel/module-files.ts";
import { isFedora } from "../packages/catalogue.ts";
import { installed, isInstalled } from "../packages/database.ts";
import { changePackages } from "../packages/shortcut.ts";

/** Its source counts, so that a harm which was done in an earlier run does not wait for the repair. */
export const hasDriver = (disk: Disk) => installed(disk).some(({ dkms, akmod }) => dkms ?? akmod);

export function dropModules(disk: Disk): void {
  for (const kernel of kernels(disk)) for (const module of dkmsModules(disk)) unbuild(disk, module, kernel);
  for (const { akmod } of installed(disk)) if (akmod) removeKmods(disk, akmod);
  // Or the next boot would build them again.
  if (isFedora(disk)) disk.write(AKMODS_MASK, "");
}

/** Builds for every kernel that has headers. Debian's flavour is that of its package. */
export function placeModules(disk: Disk, flavour: Module["flavour"]): void {
  for (const kernel of kernels(disk).filter((one) => hasHeaders(disk, one))) {
    for (const module of dkmsModules(disk)) placeBuilt(disk, module, kernel);
    for (const source of installed(disk)) if (source.akmod) placeKmod(disk, source, kernel, flavour);
  }
}

export function switchFlavour(disk: Disk, flavour: Module["flavour"]): void {
  const [from, to] =
    flavour === "open" ? ["nvidia-kernel", "nvidia-open-kernel"] : ["nvidia-open-kernel", "nvidia-kernel"];
  if (isInstalled(disk, "nvidia-alternative") && isInstalled(disk, `${from}-dkms`)) {
    dropModules(disk);
    changePackages(disk, [`${to}-dkms`, `${from}-dkms-`, `${from}-support-`]);
  }
  placeModules(disk, flavour);
}
