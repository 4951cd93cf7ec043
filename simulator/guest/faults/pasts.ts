/** What may have happened to a qube before qvm-gpu meets it. */
import { rebuildBoot } from "../boot/files.ts";
import { DNF_CONF } from "../boot/qubes.ts";
import { treeOf } from "../debian/dkms-build.ts";
import { DPKG_JOURNAL } from "../debian/dpkg-work.ts";
import type { Disk } from "../disk.ts";
import { setEnabled } from "../fedora/repos.ts";
import { hasDnf5 } from "../fedora/wording.ts";
import { catalogue, isFedora, release } from "../packages/catalogue.ts";
import { NVIDIA_XORG_CONF } from "../packages/common.ts";
import { installed, mark, unpack } from "../packages/database.ts";
import { releaseOf } from "../packages/releases.ts";
import { changePackages } from "../packages/shortcut.ts";
import { capacity, usedOn } from "../packages/space.ts";
import { type Fault, when } from "./fault.ts";
import { hasDriver, placeModules } from "./modules.ts";

const GUIDE =
  "linux-headers-amd64 firmware-misc-nonfree nvidia-driver nvidia-open-kernel-dkms nvidia-cuda-dev nvidia-cuda-toolkit";
const GIB = 2 ** 30;

const isSimulated = (disk: Disk) => releaseOf(disk.state.image) !== null;
const isStock = (disk: Disk) =>
  isSimulated(disk) && !disk.state.image.minimal && !installed(disk).some(({ name }) => name.includes("nvidia"));

export const PASTS: Record<string, Fault> = {
  "salt-formula": when(isStock, "The Salt formula has set the qube up, and its module was built.", (disk) => {
    if (isFedora(disk)) followFormulaOnFedora(disk);
    else followGuide(disk);
    placeModules(disk, "open");
  }),
  "guide-failed": when(
    (disk) => isStock(disk) && release(disk).codename === "trixie",
    "On Debian 13, the guide's list was tried and its open module did not compile.",
    (disk) => {
      followGuide(disk);
      for (const one of installed(disk)) {
        if (one.dkms) disk.mkdir(treeOf(one.dkms));
        if (one.dkms || one.name === "nvidia-driver") mark(disk, one, one.dkms ? "iF" : "iU");
      }
    },
  ),
  "install-interrupted": when(isSimulated, "dpkg or rpm was killed during an upgrade of the C library.", (disk) => {
    const versions = catalogue(disk).filter(({ name }) => name === "libc6" || name === "glibc");
    for (const one of isFedora(disk) ? versions : versions.filter((version) => installed(disk).includes(version))) {
      unpack(disk, one, isFedora(disk) ? "ii" : "iHR");
    }
    if (isFedora(disk)) return;
    for (const one of installed(disk)) if (one.name === "libc-bin") mark(disk, one, "it");
    disk.write(DPKG_JOURNAL, "");
  }),
  "root-nearly-full": when(isSimulated, "The user's files leave 1 GiB of the root volume.", (disk, rootBytes) => {
    disk.state.ballastBytes += Math.max(0, capacity(rootBytes) - usedOn(disk) - GIB);
  }),
  "updates-pending": when(
    isSimulated,
    "A new kernel, and on Fedora a new build of the driver, is on the mirrors.",
    (disk) => {
      disk.state.era = 2;
    },
  ),
  "newer-kernel": {
    does: "A newer kernel has been installed since the boot, without headers and so without a module.",
    upset({ disk }) {
      if (!hasDriver(disk)) return false;
      disk.state.era = disk.state.lists.era = 2;
      changePackages(disk, [isFedora(disk) ? "kernel" : "linux-image-amd64"]);
      return true;
    },
  },
};

function followGuide(disk: Disk): void {
  const keyring = "[signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]";
  append(
    disk,
    "/etc/apt/sources.list",
    `deb ${keyring} https://deb.debian.org/debian ${release(disk).codename} main contrib non-free non-free-firmware`,
  );
  disk.state.lists = { era: disk.state.era, repos: [...disk.state.lists.repos, "non-free"] };
  changePackages(disk, ["linux-image-amd64", ...GUIDE.split(" ")]);
}

function followFormulaOnFedora(disk: Disk): void {
  for (const id of ["free", "free-updates", "nonfree", "nonfree-updates"])
    setEnabled(disk, `rpmfusion-${id}`, "1", hasDnf5(disk));
  append(disk, DNF_CONF, "exclude=grubby-dummy");
  changePackages(disk, ["grubby-dummy-", "kernel", "akmod-nvidia", "xorg-x11-drv-nvidia-cuda"]);
  disk.remove(NVIDIA_XORG_CONF);
  append(disk, "/etc/default/grub", 'GRUB_CMDLINE_LINUX="$GRUB_CMDLINE_LINUX rd.driver.blacklist=nouveau"');
  rebuildBoot(disk);
}

const append = (disk: Disk, path: string, line: string) => disk.write(path, `${disk.read(path)}${line}\n`);
