import type { Cause } from "../cause.ts";

/** Before the host sleeps, Qubes takes each PCI device from its driver. NVIDIA's waits while a program has it open. */
export const suspendCauses = {
  "gpu-lost-to-suspend": {
    severity: "critical",
    // NVIDIA's open module: kernel-open/nvidia/nv-pci.c
    patterns: [/Attempting to remove (?:minor )?device \S{1,16} with non-zero usage count/],
    message: "The GPU was taken from its driver while it was in use, as Qubes does before the machine sleeps.",
    fix:
      "Save your work in QUBE, shut it down and start it again. Nothing needs reinstalling. If the GPU stays away, " +
      "power the machine off and on. Next time, shut QUBE down before a suspend.",
  },
} satisfies Record<string, Cause>;
