/** From power-on to a mounted root. */
import type { Disk } from "../disk.ts";
import type { Machine } from "../machine.ts";
import type { Memory } from "../system.ts";
import { bootSectorPath, grubConfigPath, type Initramfs } from "./files.ts";

type Started = Pick<Memory, "kernel" | "cmdline" | "earlyBlacklist">;

/** The firmware and GRUB write to the emulated screen. Only a kernel writes to Xen's console. */
export const NO_KERNEL_RAN = "";
export const ROOT_PANIC =
  "[    1.204411] Kernel panic - not syncing: VFS: Unable to mount root fs on unknown-block(0,0)\n";

/** The kernel that comes up, or the console's last words. */
export function startKernel(machine: Machine, disk: Disk): Started | string {
  if (machine.kernel) {
    const kernel = /^\d/.test(machine.kernel) ? machine.kernel : "6.12.47-1.fc41";
    return {
      kernel: `${kernel.replace(/\.fc(\d+)$/, ".qubes.fc$1")}.x86_64`,
      cmdline: "root=/dev/mapper/dmroot ro nomodeset console=hvc0 rd_NO_PLYMOUTH xen_privcmd.unrestricted",
      earlyBlacklist: null,
    };
  }
  if (!disk.has(bootSectorPath(disk))) return NO_KERNEL_RAN;
  const entry = /^menuentry .*\{\n([^}]*)/m.exec(disk.read(grubConfigPath(disk)))?.[1] ?? "";
  const [, image, kernel, options = ""] = /^\s*linux\s+(\/boot\/vmlinuz-(\S+)) *(.*)/m.exec(entry) ?? [];
  if (!image || !kernel || !disk.has(image)) return NO_KERNEL_RAN;

  const path = /^\s*initrd\s+(\S+)/m.exec(entry)?.[1];
  if (!path || !disk.read(path).startsWith("{")) return ROOT_PANIC;
  const initramfs: Initramfs = JSON.parse(disk.read(path));
  if (!initramfs.findsQubesRoot) {
    return "Gave up waiting for root file system device.\nALERT!  /dev/mapper/dmroot does not exist.  Dropping to a shell!\n";
  }
  if (!options.includes("xen_privcmd.unrestricted")) {
    return "[FAILED] Failed to start qubes-qrexec-agent.service - Qubes remote exec agent.\n";
  }
  return { kernel, cmdline: `BOOT_IMAGE=${image} ${options}`, earlyBlacklist: initramfs.blacklist };
}
