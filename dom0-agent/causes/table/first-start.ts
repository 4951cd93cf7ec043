import type { Cause } from "../cause.ts";

/** On the way from a card that dom0 has to a qube in which it works. */
export const firstStartCauses = {
  "trial-boot-awaited": {
    severity: "critical",
    message: "QUBE waits for the trial boot that hide has arranged.",
    fix:
      "Restart the machine, and run qvm-gpu hide again to make the change permanent. The daemon then finishes " +
      "the set-up. If you do not use the daemon, run: qvm-gpu resume",
  },
  "gpu-driven-by-dom0": {
    severity: "critical",
    message: "A driver of dom0 has the GPU, and the daemon and the checks never take a card away from dom0.",
    fix:
      "Hide the card with qvm-gpu hide, and restart the machine. Without that, apply, resume and switch offer to " +
      "take the card from dom0's driver.",
  },
  "gpu-hidden-on-trial": {
    severity: "warning",
    message: "The GPU is hidden from dom0 for this boot only.",
    fix: "Make that permanent with: qvm-gpu hide",
  },
  "gpu-no-interrupts": {
    severity: "critical",
    // The second number is the driver's status, and 0x45 is NV_ERR_IRQ_NOT_FIRING.
    patterns: [/RmInitAdapter failed! \(0x\w{2}:0x45:/],
    message: "The GPU's interrupts do not reach the driver.",
    fix: "When it sets a qube up, qvm-gpu tries the module parameter NVreg_EnableMSI=0 for this. Also update dom0.",
  },
  "remedy-kept": {
    severity: "info",
    message: "The GPU of QUBE failed at first. It works with a remedy that qvm-gpu tried, so that remedy is kept.",
    fix: "Nothing needs doing.",
  },
} satisfies Record<string, Cause>;
