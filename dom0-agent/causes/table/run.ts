import type { Cause } from "../cause.ts";

/** Why the work on a qube stops, or falls short. */
export const runCauses = {
  "needs-consent": {
    severity: "critical",
    message: "A change to QUBE needs your agreement.",
    fix: "Run the command in a terminal to be asked, or agree with --yes.",
  },
  "dependency-failed": {
    severity: "critical",
    message: "QUBE needs a template that is not ready.",
    fix: "Solve the problem that is reported for the template, then: qvm-gpu resume",
  },
  "not-recoverable": {
    severity: "warning",
    message: "The root volume of QUBE cannot be put back as it was.",
    fix: "To keep a copy first: qvm-clone QUBE QUBE-copy",
  },
  "shutdown-timeout": {
    severity: "critical",
    message: "QUBE does not shut down.",
    fix: "Save what you can in it, stop it with: qvm-kill QUBE, and run the command again.",
  },
  "gpu-not-verified": {
    severity: "info",
    message: "QUBE ran without a GPU, so qvm-gpu checked that the driver's module is installed, but not that it works.",
    fix: 'To check that too, list a GPU under "devices", for QUBE or for an app qube of it.',
  },
  "not-ours": {
    severity: "critical",
    message: "qvm-gpu did not make QUBE, and will not remove it.",
    fix: "To undo qvm-gpu's changes to it: qvm-gpu rollback QUBE",
  },
  "template-in-use": {
    severity: "critical",
    message: "Other qubes are based on QUBE.",
    fix: "First remove the qubes that are based on it, or give them another template: qvm-prefs APP template OTHER",
  },
  unfinished: {
    severity: "info",
    message: "The set-up of QUBE is not finished.",
    fix: "Go on with: qvm-gpu resume",
  },
  interrupted: {
    severity: "critical",
    message: "The command was stopped at a safe point. An install that had begun in a qube continues by itself.",
    fix: "Go on with: qvm-gpu resume",
  },
  "resume-gave-up": {
    severity: "critical",
    message: "The work on QUBE was cut off each time that it was resumed, so the daemon no longer resumes it.",
    fix: "If the host crashed, suspect the GPU: see qvm-gpu doctor. To try again: qvm-gpu resume",
  },
  "qube-gone": {
    severity: "critical",
    message: "The QUBE that qvm-gpu knew is gone.",
    fix: "To remove qvm-gpu's record of it, run: qvm-gpu remove QUBE",
  },
  "qube-unsettled": {
    severity: "critical",
    message: "Something else kept starting QUBE or changing its devices while qvm-gpu was working on it.",
    fix: "Find what does that, and stop it. Then go on with: qvm-gpu resume",
  },
  "cannot-start": {
    severity: "critical",
    message: "QUBE cannot start, so no other qube was shut down for it.",
    fix: "Solve the problem that the message names, and run the command again.",
  },
  "setting-left": {
    severity: "info",
    message: "A setting of QUBE is no longer as qvm-gpu set it, so it stays as it is.",
    fix: "Nothing needs doing.",
  },
  "assignment-stuck": {
    severity: "critical",
    message: "qubesd of Qubes 4.3 cannot take a device from a qube while that device's slot is empty.",
    fix:
      "Put a card with as many functions into that slot for one boot. Or stop qubesd (sudo systemctl stop qubesd), " +
      "keep a copy of /var/lib/qubes/qubes.xml, delete that device's <device> elements under QUBE in it, and start " +
      "qubesd. Then run the command again.",
  },
} satisfies Record<string, Cause>;
