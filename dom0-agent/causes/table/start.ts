import type { Cause } from "../cause.ts";

/** With no-strict-reset, Qubes' patch to libvirt goes on after a failed reset, and leaves its words before the next error. */
export const RESET_PASSED_OVER = /reset PCI device.{0,60}libxenlight failed/;

/** Why a qube that is set up rightly is not created this time. */
export const startCauses = {
  "pci-reset-failed": {
    severity: "critical",
    // libxl's "doesn't support reset from sysfs" is no sign: it is also logged for qubes that start.
    patterns: [
      // libvirt: src/util/virpci.c, src/hypervisor/virhostdev.c
      "Unable to reset PCI device",
      /(?:Unable to to|Failed to) reset PCI device/,
      "Failed to restore PCI config space",
      /not doing (?:a )?bus reset/,
      "no FLR, PM reset or bus reset available",
    ],
    unless: [RESET_PASSED_OVER],
    explains: ["domain-not-created"],
    message: "The device cannot be reset, so it is not given to the qube.",
    fix:
      "List the card's video and audio functions together under `devices`. The last resort is " +
      '`{address: "01:00.0", no_strict_reset: true}`, with your card\'s address. That weakens isolation: ' +
      "a card that is not reset can carry data or an attack from one qube to the next.",
    cases: [
      {
        when: ["no FLR, PM reset or bus reset available"],
        message: "The device has no way to be reset, so it is not given to the qube.",
        fix:
          "If it has other functions, such as a card's audio, list them all under `devices`. Otherwise only " +
          '`{address: "01:00.0", no_strict_reset: true}` helps, with its address, or qvm-pci\'s option ' +
          "-o no-strict-reset=true. That weakens isolation: a device that is not reset can carry data or an attack " +
          "from one qube to the next. If the qube does start, it has that option, and the line is harmless.",
      },
    ],
  },
  "not-enough-memory": {
    severity: "critical",
    patterns: [
      // qubes-core-admin: qubes/exc.py, and core-modules/000QubesVm.py in 3.2
      "Not enough memory to start domain",
      /(?:Not enough|insufficient) memory to start (?:qube|the qube|VM|'[\w.-]{1,31}' VM)/,
      /(?:QubesMemoryError|(?:Start failed|failed to start):? (?:Not enough|insufficient) memory)/,
      // Xen: tools/libs/guest/xg_dom_boot.c, xg_dom_x86.c, tools/xl/xl_vmcontrol.c
      "can't allocate low memory for domain",
      /xc_dom_boot_mem_init failed/,
      "Could not allocate memory for HVM guest",
      /failed to free memory for the domain/,
      // libvirt: src/libxl/libxl_domain.c
      "Failed to balloon domain0 memory",
    ],
    explains: ["stubdom-start-timeout", "domain-not-created"],
    message: "There is not enough free memory. A qube with a GPU needs all of its memory when it starts.",
    fix:
      "Shut down other qubes, or lower `memory` in the config and run qvm-gpu apply QUBE. If xl info shows enough " +
      "free_memory and it fails only now and then, start it again, one qube at a time, and update dom0. If " +
      "only a restart of the machine helps, its free memory was fragmented.",
  },
  "qmemman-down": {
    severity: "critical",
    // qubes-core-admin: qubes/vm/qubesvm.py
    patterns: ["Failed to connect to qmemman"],
    message: "qmemman, which hands out the memory for each start, does not answer.",
    fix: "Start it in dom0 with sudo systemctl restart qubes-qmemman. If it stops again, read: journalctl -b -u qubes-qmemman",
  },
} satisfies Record<string, Cause>;
