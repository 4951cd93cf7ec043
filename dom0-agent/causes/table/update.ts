import type { Cause } from "../cause.ts";

/** What becomes of an update. */
export const updateCauses = {
  "update-reverted": {
    severity: "warning",
    message: "The last update of QUBE was reverted, and its security updates were reverted with it.",
    fix: "Try again once the problem is solved, or a newer driver is out: qvm-gpu update QUBE",
  },
  "update-failed": {
    severity: "critical",
    message: "Qubes' updater did not finish in QUBE.",
    fix: "Read /var/log/qubes/update-QUBE.log, and try again with: qvm-gpu update QUBE",
  },
  "update-not-reverted": {
    severity: "critical",
    message:
      "The update of QUBE could not be reverted: qvm-gpu cannot find a revision of its root volume from before the " +
      "update.",
    fix:
      "Solve the other problem that is reported with this one, then run: qvm-gpu apply QUBE. Or restore the qube " +
      "from a backup.",
  },
  "update-unverified": {
    severity: "warning",
    message:
      "The root volume of QUBE has changed since it was last checked, and its app qubes get it at their next start.",
    fix: "Before you restart them, check and repair it with: qvm-gpu apply QUBE",
  },
  "kernel-kept-back": {
    severity: "warning",
    message:
      "The newest kernel is kept back, with its security fixes, since it has no NVIDIA module or is not fully installed.",
    fix: "Build the module with: qvm-gpu apply QUBE. If that fails, wait for a newer driver and run qvm-gpu update.",
    isInRoot: true,
    afterApply: "Its install may have failed. Finish that in the qube, or run: qvm-gpu update QUBE",
  },
} satisfies Record<string, Cause>;
