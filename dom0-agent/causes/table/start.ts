import type { Cause } from "../cause.ts";

/** Why Xen does not create a qube. */
export const startCauses = {
  "no-iommu": {
    severity: "critical",
    signs: [
      /cannot be assigned - no IOMMU/,
      /does not support IOMMU \/ VT-d/,
      /I\/O virtuali[sz]ation disabled/,
      /host doesn't support passthrough of host PCI devices/,
      /passthrough not supported on this platform/,
      /I\/O MMU: Not active/,
      /Missing features: (?:HVM\/VT-x\/AMD-V, )?IOMMU\/VT-d/,
    ],
    explains: ["domain-not-created"],
    message: "The IOMMU is off or absent, so no PCI device can be given to a qube.",
    fix: "Switch on VT-d (Intel) or IOMMU (AMD) in the firmware settings, or update the firmware. Check with: qvm-gpu doctor",
  },
  "pci-in-use": {
    severity: "critical",
    signs: [
      /is in use by driver \w{1,12}, domain/,
      /PCI device [\da-f:.]{7,12} is in use/,
      /PCI device (?:[\da-f:.]{7,12} )?(?:is )?already (?:attached|assigned) to (?:a|another|a different) (?:domain|guest)/,
      /Not (?:reattaching|detaching|resetting) active device [\da-f]{4}:/,
    ],
    explains: ["pci-reset-failed", "domain-not-created"],
    message: "Another qube holds the device.",
    fix: "Save your work in that qube, then hand the GPU over with: qvm-gpu switch QUBE",
  },
  "pci-reset-failed": {
    severity: "critical",
    // libxl's "doesn't support reset from sysfs" is no sign: it is also logged for qubes that start.
    signs: [/Unable to (?:to )?reset PCI device/, /not doing bus reset/, /no FLR, PM reset or bus reset available/],
    explains: ["domain-not-created"],
    message: "The device cannot be reset, so it is not given to the qube.",
    fix:
      "List the card's video and audio functions together under `devices`. The last resort is " +
      '`{address: "01:00.0", no_strict_reset: true}`, with your card\'s address. That weakens isolation: ' +
      "a card that is not reset can carry data or an attack from one qube to the next.",
  },
  "not-enough-memory": {
    severity: "critical",
    signs: [
      /(?:Not enough|insufficient) memory to start (?:domain|qube|the qube|VM)/,
      /can't allocate low memory for domain/,
      /xc_dom_boot_mem_init failed/,
      /Could not allocate memory for HVM guest/,
      /failed to free memory for the domain/,
    ],
    explains: ["domain-not-created"],
    message: "There is not enough free memory. A qube with a GPU needs all of its memory when it starts.",
    fix: "Shut down other qubes, or lower `memory` in the config and run: qvm-gpu apply QUBE",
  },
  "stubdom-no-dma-memory": {
    severity: "critical",
    // That the buffer is only smaller than was asked for is no sign: good starts log that too.
    signs: [/Failed to get contiguous memory for DMA from Xen/, /Could not setup SWIOTLB/],
    explains: ["domain-not-created"],
    message: "The qube's stub domain got no memory for DMA: the host's memory below 4 GB is used up or in pieces.",
    fix: "Shut down other qubes and try again, or restart the machine and start QUBE first.",
  },
} satisfies Record<string, Cause>;
