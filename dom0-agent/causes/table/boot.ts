import type { Cause } from "../cause.ts";

const FROM_DOM0 = "Boot it with a kernel from dom0 (qvm-prefs --default QUBE kernel)";

const NOT_IN_DOM0 = [
  /VM (?:kernel|initramfs) does not exist/,
  /Kernel '[\w.-]{1,40}' not (?:properly )?installed/,
  /Missing (?:image )?file: \/var\/lib\/qubes\/vm-kernels/,
];

/** Why a qube that Xen has created does not come up. */
export const bootCauses = {
  "no-bootable-kernel": {
    severity: "critical",
    patterns: [
      // qubes-core-admin: qubes/vm/qubesvm.py, qubes/app.py, qubes/storage/kernels.py, and core/ in 3.2
      "virt_mode PVH require kernel to be set",
      ...NOT_IN_DOM0,
      // GRUB: grub-core/normal/main.c, commands/boot.c, kern/rescue_reader.c
      /^grub(?: rescue)?>/,
      "Minimal BASH-like line editing is supported",
      "you need to load the kernel first",
      /file '\S{0,40}\/vmlinuz\S{0,80}' not found/,
      /Entering rescue mode\.\.\./,
      // SeaBIOS: src/boot.c. It read the disk and found no boot sector. With a memory hole it cannot read the disk.
      /Hard Disk\.{0,4} Boot failed[:.,]? not a bootable disk/,
    ],
    explains: ["pci-memory-hole", "domain-not-created"],
    message: "The qube is set to boot its own kernel, but it is not an HVM, or has no kernel or no GRUB.",
    fix:
      `Run qvm-gpu apply QUBE, which sets virt_mode hvm. If it still does not boot: ${FROM_DOM0}, ` +
      "install a kernel, GRUB and qubes-kernel-vm-support in it, and apply again.",
    cases: [
      {
        when: ["virt_mode PVH require kernel to be set"],
        message: "The qube is set to boot its own kernel, which needs virt_mode hvm.",
        fix:
          "Run qvm-prefs QUBE virt_mode hvm. qvm-gpu apply QUBE does that too, and installs a kernel and GRUB if " +
          "the qube has none.",
      },
      {
        when: NOT_IN_DOM0,
        message: "The kernel that the qube is set to take from dom0 is not there.",
        fix:
          "Choose one that ls /var/lib/qubes/vm-kernels shows, with qvm-prefs QUBE kernel VERSION, or with " +
          "qubes-prefs default_kernel VERSION if it is the default that is gone. For its own kernel, in place of pvgrub2, run: qvm-gpu apply QUBE",
      },
    ],
    afterApply: `${FROM_DOM0}, install a kernel, GRUB and qubes-kernel-vm-support in it, and apply again.`,
  },
  "pci-memory-hole": {
    severity: "critical",
    patterns: [
      // SeaBIOS: src/boot.c
      /No bootable device/,
      /Hard Disk\.{0,4} Boot failed[:.,]? could not read the boot disk/,
    ],
    explains: ["qrexec-timeout"],
    message: "The qube finds no disk to boot. With a GPU attached, its memory probably overlaps the card's PCI window.",
    fix:
      "To confirm it, set `memory: 2000` in the config and run qvm-gpu apply QUBE. If that boots, update dom0 (Xen " +
      "and the stub domain), take out any max-ram-below-4g patch from an old guide, and raise it again. If it does " +
      "not boot without the GPU either, it has no GRUB.",
  },
  "root-mount-panic": {
    severity: "critical",
    patterns: [
      // Linux: init/do_mounts.c
      "Unable to mount root fs on",
      /VFS:? (?:Cannot open root device|Unable to mount root)/,
      // initramfs-tools: scripts/local. The wait for the resume device is given up in good boots too.
      /(?:Begin: Running \/scripts\/local-block \.\.\. done\. ){10}/,
      /(?:Gave|Giv\w{1,3}) up waiting (?:for|on) (?:the )?root/,
      "waiting for root file system device. Common problems",
      /ALERT!? \S{1,100} does not exist[.,]? Dropping to a? shell/,
      // dracut: modules.d/98dracut-systemd/dracut-initqueue.sh, modules.d/99base/dracut-lib.sh
      /dracut-initqueue:? timeout/,
      /Warning:? \/dev\/(?:mapper\/dmroot|root|xvda\d?) does not exist/,
      /Warning:? Could not boot\b/,
      // systemd: src/core/mount.c, device.c
      /Failed to mount (?:sysroot\.mount - )?\/sysroot/,
      /Timed out waiting for device \S{0,30}(?: - \/dev\/mapper\/)?dmroot/,
      // qubes-linux-utils: dracut/ and initramfs-tools/
      /Qubes: (?:FATAL: cannot create dmroot|failed to setup partitions on volatile device)/,
    ],
    explains: ["qrexec-timeout"],
    message: "The qube's kernel cannot mount the root volume: its initramfs is missing or broken.",
    fix:
      `${FROM_DOM0}. In the qube, see that qubes-kernel-vm-support is installed. Rebuild the initramfs and grub.cfg: ` +
      "update-initramfs -u -k all and update-grub on Debian, or dracut -f --regenerate-all and grub2-mkconfig -o " +
      "/boot/grub2/grub.cfg on Fedora. If it is dom0 that stops so, choose the previous kernel in GRUB's menu and do " +
      "the same there. Switch the qube back with: qvm-gpu apply QUBE",
    cases: [
      {
        when: [/Initramfs unpacking failed: write error/],
        message: "The qube has too little memory to unpack its initramfs, so its kernel finds no root volume.",
        fix: "Raise `memory` in the config and run qvm-gpu apply QUBE, or run: qvm-prefs QUBE memory 2000",
      },
    ],
  },
} satisfies Record<string, Cause>;
