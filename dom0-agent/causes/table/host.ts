import type { Cause } from "../cause.ts";

const UPDATE_DOM0 = "Update dom0, and then restart the machine:\nsudo qubes-dom0-update";

/** What the checks of a host find by looking. */
export const hostCauses = {
  "no-gpu": {
    severity: "critical",
    message: "This host has no NVIDIA GPU.",
    fix: "Check that the card is seated and powered, and that the firmware settings do not switch it off. See: qvm-pci",
  },
  "gpu-draws-dom0": {
    severity: "critical",
    message: "The GPU draws dom0's screen, so a qube cannot have it.",
    fix: "Plug the monitor into another GPU and make that the primary one in the firmware settings. Do not hide this GPU before that: dom0 would have no screen.",
  },
  "gpu-not-hidden": {
    severity: "warning",
    message: "dom0's kernel line does not hide the GPU, so dom0's own drivers can claim it.",
    fix: "Run qvm-gpu hide, restart the machine, and run it again. A device outside PCI domain 0000 cannot be hidden that way.",
  },
  "gpu-not-on-pciback": {
    severity: "warning",
    message: "The GPU is hidden on dom0's kernel line, but is not bound to pciback.",
    fix: "Restart the machine. If that does not help, look for a script in dom0 that binds the card to another driver.",
  },
  "function-not-listed": {
    severity: "warning",
    message: "A function of the card, such as its audio, is not listed. The card may fail to reset.",
    fix: "List every function of the card under `devices` in the config.",
  },
  "no-reset": {
    severity: "warning",
    message: "The GPU has no reset method, so Qubes may refuse to hand it to a qube.",
    fix: "Try it with all its functions listed. If the start then fails, the last resort is `no_strict_reset: true` on the device, which weakens isolation: the card can carry data or code from one qube to the next.",
  },
  "xen-outdated": {
    severity: "warning",
    message: "dom0's Xen is older than 4.17.2-8, so a qube with a GPU may not boot with more than 2 to 3.5 GB.",
    fix: UPDATE_DOM0,
  },
  "stubdom-outdated": {
    severity: "warning",
    message: "dom0's stub domain is older than 4.2.11, so a qube may find no GPU, or lose it from the bus.",
    fix: UPDATE_DOM0,
  },
  "gpu-little-known": {
    severity: "warning",
    message:
      "Little is known of the RTX 50 series and later cards on Qubes, and this one may not work. One user's RTX 5070 " +
      "failed with driver 575, and one user had success with 580 and 590.",
    fix: "qvm-gpu chooses the open module of driver 580 or later. Whether or not it works, please send the output of: qvm-gpu report",
  },
  "not-enough-cpus": {
    severity: "critical",
    message: "The qube needs more vcpus than the host has CPUs.",
    fix: "Lower `vcpus` in the config.",
  },
  "not-checked": {
    severity: "info",
    message: "Some checks need dom0 and could not be made.",
    fix: "Run them in dom0 with: qvm-gpu doctor",
  },
} satisfies Record<string, Cause>;
