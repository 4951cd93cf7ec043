import type { Cause } from "../cause.ts";

/** Why a call to qubesd fails. */
export const qubesdCauses = {
  "not-qubes": {
    severity: "critical",
    message: "This machine is not Qubes OS.",
    fix: "Run qvm-gpu in dom0 or in a management qube. To try it elsewhere: qvm-gpu-sim -- qvm-gpu doctor",
  },
  "qubesd-down": {
    severity: "critical",
    message: "qubesd does not answer.",
    fix: "Check it with: systemctl status qubesd. Then run the command again.",
  },
  "qubesd-error": {
    severity: "critical",
    message: "qubesd refused a call.",
    fix: "If qubesd has just restarted, qvm-gpu resume goes on. Otherwise its log in dom0 says more: journalctl -u qubesd",
  },
  "qubesd-timeout": {
    severity: "critical",
    message: "qubesd took a call and never answered.",
    fix: "Restart it in dom0 with: sudo systemctl restart qubesd. Then: qvm-gpu resume",
  },
  "policy-denied": {
    severity: "critical",
    message: "dom0's qrexec policy refused a call from this management qube.",
    fix: "Install the policy that this prints: qvm-gpu policy",
  },
} satisfies Record<string, Cause>;
