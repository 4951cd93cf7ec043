import type { Cause } from "../cause.ts";

/** Why a qube does not start or boot. */
export const startCauses = {
  "no-iommu": {
    severity: "critical",
    signs: [/cannot be assigned - no IOMMU/],
    message: "The IOMMU is off or absent.",
    fix: "Switch on VT-d or AMD-Vi in the firmware settings.",
  },
  "pci-in-use": {
    severity: "critical",
    signs: [/is in use by driver xenlight/],
    message: "Another qube holds the GPU.",
    fix: "Hand it over with: qvm-gpu switch QUBE",
  },
  "pci-reset-failed": {
    severity: "critical",
    signs: [/Unable to reset PCI device/],
    message: "The device cannot be reset, so it is not handed to the qube.",
    fix: 'List all functions of the card under `devices`. The last resort is `{address: "01:00.0", no_strict_reset: true}`, which weakens isolation: the card can carry data or code from one qube to the next.',
  },
  "not-enough-memory": {
    severity: "critical",
    signs: [/Not enough memory to start domain/, /can't allocate low memory for domain/],
    message: "There is not enough free memory. A qube with a GPU needs all of its memory at start.",
    fix: "Shut down other qubes, or lower `memory` in the config.",
  },
  "no-bootable-kernel": {
    severity: "critical",
    signs: [/require kernel to be set/],
    explains: ["pci-memory-hole"],
    message: "The qube is set to boot its own kernel, and cannot.",
    fix: "Set it up with: qvm-gpu apply QUBE",
  },
  "pci-memory-hole": {
    severity: "critical",
    signs: [/No bootable device/],
    explains: ["qrexec-timeout"],
    message: "The qube finds no disk to boot, probably because its memory overlaps the GPU's PCI window.",
    fix: "Confirm it with `memory: 2000` in the config, then update dom0.",
  },
  "root-mount-panic": {
    severity: "critical",
    signs: [/VFS: Unable to mount root fs/],
    explains: ["qrexec-timeout"],
    message: "The qube's kernel cannot mount the root volume: its initramfs is missing or broken.",
    fix: "Boot a kernel from dom0 (qvm-prefs --default QUBE kernel), rebuild the initramfs and grub.cfg, then run: qvm-gpu apply QUBE",
  },
  "qrexec-timeout": {
    severity: "critical",
    signs: [/Cannot connect to qrexec agent for/],
    message: "The qube did not answer in time: its boot was slow, or failed.",
    fix: "Look for the reason with: qvm-gpu explain /var/log/xen/console/guest-QUBE.log",
  },
} satisfies Record<string, Cause>;
