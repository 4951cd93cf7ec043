import { DEBIAN_HOOKS } from "../../guard/hooks.ts";
import { exists } from "../../system/files.ts";
import { osRelease } from "../../system/os-release.ts";
import type { Distro } from "../distro.ts";
import { apt, aptFetching } from "./apt.ts";
import { buildModule, withoutBuilds } from "./dkms.ts";
import { dpkgPackages, fullName, isInstalled, isModuleSource, missingFrom, neededByOthers } from "./dpkg.ts";
import { driver } from "./driver.ts";
import { upgradeBefore } from "./first-install.ts";
import { installGrub } from "./grub.ts";
import { hold } from "./hold.ts";
import { lib32 } from "./lib32.ts";
import { packagesSound } from "./packages-sound.ts";
import { containersRepo, driverRepo, repos } from "./repos.ts";
import { GRUB_SETTINGS, undo } from "./undo.ts";
import { xorg } from "./xorg.ts";

const initramfs = (kernel: string) => `/boot/initrd.img-${kernel}`;

export const debian: Distro = {
  installedNames: async () => (await dpkgPackages()).filter(isInstalled).map(fullName),
  missing: async (names) => missingFrom(await dpkgPackages(), names),
  install,
  reinstall: (names) => aptFetching(["install", "--reinstall", ...names]),
  upgrade,
  neededByOthers,
  remove: (names) => apt(["remove", ...names]),
  undo,

  packagesSound,
  repos,
  driverRepo,
  containersRepo,
  driver,
  xorg,
  lib32,
  buildModule,
  guardHooks: DEBIAN_HOOKS,
  hold,

  boot: {
    grubFolder: "/boot/grub",
    grubSettings: GRUB_SETTINGS,
    initramfs,
    makeInitramfs: (kernel) => ["update-initramfs", [exists(initramfs(kernel)) ? "-u" : "-c", "-k", kernel]],
    makeGrubConfig: ["update-grub", []],
    installGrub,
  },

  packages: {
    headers: (kernel) => `linux-headers-${kernel}`,
    boot: ["linux-image-amd64", "initramfs-tools", "grub-pc"],
    desktop: ["lightdm", "lightdm-gtk-greeter", "xserver-xorg-input-libinput", "xfce4"],
    engine: (engine) => {
      if (engine === "podman") return ["podman"];
      return osRelease().release === "12" ? ["docker.io"] : ["docker.io", "docker-cli"];
    },
    gpg: "gpg",
    firmware: /^firmware-nvidia-.*gsp/,
  },
};

/** apt also configures what an earlier run left over, and would start a failed build again. */
async function install(names: string[]): Promise<void> {
  const hasFailedBuild = (await dpkgPackages()).some((one) => isModuleSource(one) && !isInstalled(one));
  // Unasked, apt would settle a conflict by removing what the user has.
  await withoutBuilds(hasFailedBuild, () => aptFetching(["install", ...names], ["APT::Get::Remove=false"]));
}

/** The module that is there may be the flavour that cannot compile. The right one is built afterwards. */
async function upgrade(comingNext: string[]): Promise<void> {
  const present = await dpkgPackages();
  await withoutBuilds(present.some(isModuleSource), () => upgradeBefore(comingNext, present));
}
