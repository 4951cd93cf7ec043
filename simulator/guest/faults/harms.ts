import { bootSectorPath, grubConfigPath, initramfsPath, kernels, rebuildBoot } from "../boot/files.ts";
import { NOUVEAU_BLACKLIST } from "../debian/alternatives.ts";
import type { Disk } from "../disk.ts";
import { deleteModules } from "../kernel/module-files.ts";
import { showLoaded, unloadNvidia } from "../kernel/nvidia.ts";
import { isFedora } from "../packages/catalogue.ts";
import { GBM_PLATFORM, NVIDIA_LAYOUT, NVIDIA_XORG_CONF } from "../packages/common.ts";
import { DIVERSIONS, erase, installed, isInstalled } from "../packages/database.ts";
import { changePackages } from "../packages/shortcut.ts";
import { CDI_IN_MEMORY, cdiSpec } from "../tools/containers.ts";
import { type Fault, when } from "./fault.ts";
import { dropModules, hasDriver, switchFlavour } from "./modules.ts";

const OLD_DRIVER = "525.147.05";

const bootsItself = (disk: Disk) => disk.has(bootSectorPath(disk));
const hasEngine = (disk: Disk) => ["docker.io", "moby-engine", "podman"].some((name) => isInstalled(disk, name));

export const HARMS: Record<string, Fault> = {
  "nouveau-bound": when(hasDriver, "Every blacklist of nouveau is gone, and it takes the card.", (disk) => {
    disk.state.isNouveauFirst = true;
    disk.remove(NOUVEAU_BLACKLIST);
    for (const path of [
      "/etc/default/grub",
      ...disk.list("/etc/default/grub.d").map((file) => `/etc/default/grub.d/${file}`),
    ]) {
      disk.write(path, disk.read(path).replace(/^.*blacklist=.*\n/gm, ""));
    }
    rebuildBoot(disk);
  }),
  "module-missing-for-kernel": when(hasDriver, "The built module is gone.", dropModules),
  "headers-missing": when(hasDriver, "The kernel's headers and the built module are gone.", (disk) => {
    dropModules(disk);
    for (const one of installed(disk)) if (/^(linux-headers|kernel-devel$)/.test(one.name)) erase(disk, one);
  }),
  "build-failed": when(hasDriver, "The built module is gone, and every build in this run fails.", dropModules),
  "uvm-missing": when(hasDriver, "The module nvidia-uvm is gone, so CUDA cannot start.", (disk) => {
    for (const kernel of kernels(disk)) deleteModules(disk, kernel, (path) => path.includes("-uvm."));
  }),
  "gsp-firmware-missing": when(hasDriver, "The GSP firmware is gone.", (disk) =>
    disk.remove("/usr/lib/firmware/nvidia"),
  ),
  "open-module-required": {
    ...when(hasDriver, "The module is the proprietary one, which in this run cannot start the card.", (disk) =>
      switchFlavour(disk, "proprietary"),
    ),
    isOfCard: true,
  },
  "open-module-unsupported-gpu": {
    ...when(hasDriver, "The module is the open one, which in this run refuses the card.", (disk) =>
      switchFlavour(disk, "open"),
    ),
    isOfCard: true,
  },
  "xorg-conf-breaks-gui": when(
    hasDriver,
    "Fedora's nvidia.conf, or Debian's libnvidia-egl-gbm1, keeps X from starting.",
    (disk) => {
      if (isFedora(disk)) {
        disk.remove("/etc/X11/xorg.conf.d");
        disk.write(NVIDIA_XORG_CONF, NVIDIA_LAYOUT);
      } else {
        for (const path of [DIVERSIONS, `${GBM_PLATFORM}.qvm-gpu`]) disk.remove(path);
        changePackages(disk, ["libnvidia-egl-gbm1"]);
      }
    },
  ),
  "container-runtime-missing": when(hasEngine, "NVIDIA's container toolkit is gone.", (disk) => {
    changePackages(disk, ["nvidia-container-toolkit-base-"]);
    disk.remove(CDI_IN_MEMORY);
  }),
  "cdi-spec-stale": when(hasEngine, "A file in /etc/cdi describes an earlier driver.", (disk) => {
    disk.write("/etc/cdi/nvidia.yaml", cdiSpec(disk, 1, OLD_DRIVER));
  }),
  "no-bootable-kernel": when(bootsItself, "GRUB's config is gone.", (disk) => disk.remove(grubConfigPath(disk))),
  "root-mount-panic": when(bootsItself, "Every initramfs is broken.", (disk) => {
    for (const kernel of kernels(disk)) disk.write(initramfsPath(disk, kernel), "");
  }),
  "driver-not-loaded": {
    does: "The module has been unloaded, and nvidia-smi does not get it loaded again.",
    upset(system) {
      if (!system.memory.nvidia) return false;
      unloadNvidia(system);
      system.memory.isModuleKeptOut = true;
      return true;
    },
  },
  "driver-library-mismatch": {
    does: "The loaded module is older than the libraries.",
    upset(system) {
      if (!system.memory.nvidia) return false;
      showLoaded(system, { ...system.memory.nvidia, version: OLD_DRIVER });
      return true;
    },
  },
  "nvidia-conf-back": {
    does: "On Fedora, an update has brought nvidia.conf back since X started.",
    upset({ disk }) {
      if (!isFedora(disk) || !hasDriver(disk)) return false;
      disk.write(NVIDIA_XORG_CONF, NVIDIA_LAYOUT);
      return true;
    },
  },
};
