/** Debian as Qubes ships it: no Node, no non-free, no headers, no compiler. Each is made once and then cached. */
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { execa } from "execa";
import { cached } from "./cache.ts";
import { createDisk, type Layers } from "./disk.ts";
import { archiveUrl, MIRROR } from "./mirror.ts";
import { inNamespaces } from "./namespaces.ts";
import { QUBES_REPOSITORY } from "./qubes-packages.ts";
import { bootAndShell } from "./shell.ts";
import { GUIDE_FAILED, KERNEL_UPDATE_PENDING } from "./states.ts";

const SUITES = { 12: "bookworm", 13: "trixie" };
export type Release = keyof typeof SUITES;

const MINIMAL = "systemd-sysv udev kmod procps e2fsprogs iproute2 ca-certificates";
const FULL = `linux-image-amd64 grub-pc qubes-kernel-vm-support qubes-core-agent-networking zstd pciutils
  xvfb libgl1-mesa-dri`.split(/\s+/);

export const BECOME_FULL = `apt-get update
  apt-get install --yes --no-install-recommends ${FULL.join(" ")}
  grub-install /dev/xvda
  update-grub`;

/** Has no kernel and no GRUB. */
export async function minimalTemplate(release: Release): Promise<Layers> {
  return [await cached(`debian-${release}-minimal`, (root) => bootstrap(SUITES[release], root))];
}

/** Has a kernel, GRUB and an X server. */
export async function fullTemplate(release: Release): Promise<Layers> {
  return derive(await minimalTemplate(release), `debian-${release}-full`, BECOME_FULL);
}

/** Its owner has typed the guide's list, and met the open module's failure. */
export async function guideFailedTemplate(): Promise<Layers> {
  return derive(await fullTemplate(13), "debian-13-guide-failed", GUIDE_FAILED);
}

export async function kernelUpdatePendingTemplate(): Promise<Layers> {
  return derive(await fullTemplate(13), "debian-13-kernel-update-pending", KERNEL_UPDATE_PENDING);
}

/** Debian's own dnf 4 and rpm, with small packages in the place of Fedora's. */
export async function fedoraTemplate(): Promise<Layers> {
  const tools =
    "apt-get update; apt-get install --yes --no-install-recommends dnf dnf-plugins-core rpm createrepo-c binutils";
  const withDnf = await derive(await minimalTemplate(13), "debian-13-dnf", tools);
  return derive(withDnf, "fedora-40", "/usr/lib/stand-in/become-fedora");
}

/** A template after a script has run in it. */
export async function derive(layers: Layers, name: string, script: string): Promise<Layers> {
  const top = await cached(name, async (path) => {
    const disk = await createDisk(layers);
    try {
      await bootAndShell(inNamespaces(disk), script);
      await disk.saveLayer(path);
    } finally {
      await disk.remove();
    }
  });
  return [top, ...layers];
}

async function bootstrap(suite: string, root: string): Promise<void> {
  const mmdebstrap = [
    "mmdebstrap",
    "--variant=minbase",
    `--include=${MINIMAL}`,
    suite,
    root,
    await archiveUrl("debian"),
  ];
  await execa("unshare", ["--mount", "--pid", "--fork", "--mount-proc", ...mmdebstrap]);
  await execa("chroot", [root, "useradd", "--create-home", "--shell", "/bin/bash", "user"]);
  for (const tool of ["grub-probe", "grub-install"]) {
    await execa("chroot", [root, "dpkg-divert", "--no-rename", `/usr/sbin/${tool}`]);
  }
  await execa("cc", ["-shared", "-fPIC", "-o", join(root, "usr/lib/uname.so"), join(import.meta.dirname, "uname.c")]);
  const files = {
    "ld.so.preload": "/usr/lib/uname.so",
    hostname: "localhost",
    hosts: "127.0.0.1 localhost",
    "resolv.conf": "",
    fstab: "/dev/mapper/dmroot / ext4 defaults 1 1",
    "apt/sources.list": [
      `deb ${MIRROR}/debian ${suite} main contrib non-free-firmware`,
      `deb ${MIRROR}/debian-security ${suite}-security main contrib non-free-firmware`,
    ].join("\n"),
    "apt/sources.list.d/qubes-r4.list": `deb [arch=amd64 trusted=yes] ${QUBES_REPOSITORY} ./`,
  };
  for (const [name, text] of Object.entries(files)) await writeFile(join(root, "etc", name), `${text}\n`);
}
