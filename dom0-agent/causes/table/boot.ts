import type { Cause } from "../cause.ts";

const FROM_DOM0 = "Boot it with a kernel from dom0 (qvm-prefs --default QUBE kernel)";

/** Why a qube that Xen has created does not come up. */
export const bootCauses = {
  "no-bootable-kernel": {
    severity: "critical",
    signs: [
      /virt_mode PVH requires? kernel to be set/,
      /^grub(?: rescue)?>/,
      /Minimal BASH-like line editing is supported/,
      /you need to load the kernel first/,
      /file '\S{0,40}\/vmlinuz\S{0,80}' not found/,
      /Entering rescue mode\.\.\./,
      // SeaBIOS read the disk and found no boot sector. With a memory hole it cannot read the disk at all.
      /Hard Disk\.\.\. Boot failed: not a bootable disk/,
      /VM kernel does not exist/,
    ],
    explains: ["pci-memory-hole", "domain-not-created"],
    message: "The qube is set to boot its own kernel, but it is not an HVM, or has no kernel or no GRUB.",
    fix:
      `Run qvm-gpu apply QUBE, which sets virt_mode hvm. If it still does not boot: ${FROM_DOM0}, ` +
      "install a kernel, GRUB and qubes-kernel-vm-support in it, and apply again.",
    afterApply: `${FROM_DOM0}, install a kernel, GRUB and qubes-kernel-vm-support in it, and apply again.`,
  },
  "pci-memory-hole": {
    severity: "critical",
    signs: [/No bootable device/, /Hard Disk\.\.\. Boot failed: could not read the boot disk/],
    explains: ["qrexec-timeout"],
    message: "The qube finds no disk to boot. With a GPU attached, its memory probably overlaps the card's PCI window.",
    fix:
      "To confirm it, set `memory: 2000` in the config and run qvm-gpu apply QUBE. If that boots, update dom0 " +
      "(Xen and the stub domain) and raise it again. If it does not boot without the GPU either, it has no GRUB.",
  },
  "root-mount-panic": {
    severity: "critical",
    signs: [
      /Unable to mount root fs/,
      /VFS: Cannot open root device/,
      /(?:Begin: Running \/scripts\/local-block \.\.\. done\. ){10}/,
      /Gave up waiting for root (?:file system )?device/,
      /ALERT! \S{1,100} does not exist\. Dropping to a shell/,
      /dracut-initqueue:? timeout/,
      /Warning: \/dev\/(?:mapper\/dmroot|root|xvda\d?) does not exist/,
      /Warning: Could not boot\./,
      /Failed to mount (?:sysroot\.mount - )?\/sysroot/,
      /Timed out waiting for device \S{0,30}(?: - \/dev\/mapper\/)?dmroot/,
    ],
    explains: ["qrexec-timeout"],
    message: "The qube's kernel cannot mount the root volume: its initramfs is missing or broken.",
    fix:
      `${FROM_DOM0}. In the qube, rebuild the initramfs (update-initramfs -u -k all, or dracut -f --regenerate-all) ` +
      "and grub.cfg. Then switch back with: qvm-gpu apply QUBE",
  },
} satisfies Record<string, Cause>;
