import type { Cause } from "../cause.ts";

/** Why a call to the agent in a qube fails. */
export const agentCauses = {
  "agent-missing": {
    severity: "critical",
    message: "QUBE has no qvm-gpu agent.",
    fix: "Install it with: qvm-gpu apply QUBE",
    isInRoot: true,
    afterApply: "The agent was there a moment ago. Look in the qube for what removes /etc/qubes-rpc/gpu.Agent.",
  },
  "agent-outdated": {
    severity: "warning",
    message: "The agent in QUBE speaks another version of the protocol.",
    fix: "Update it with: qvm-gpu apply QUBE",
    isInRoot: true,
    afterApply:
      "The agent has just been updated, so a second copy must be answering. Look for gpu.Agent in the qube's " +
      "/usr/local/etc/qubes-rpc, and remove it.",
  },
  "agent-push-failed": {
    severity: "critical",
    message: "The agent could not be installed in QUBE.",
    fix: "Check that its root volume has 200 MB free, then: qvm-gpu resume",
  },
  "runtime-unusable": {
    severity: "critical",
    message: "The Node that qvm-gpu brought cannot run in QUBE.",
    fix: "Set QVM_GPU_RUNTIME to one file that can, such as bin/node of the Node.js project's linux-x64 archive, version 20 or later. Or install qvm-gpu from its RPM or tarball. Then: qvm-gpu apply QUBE",
  },
  "guest-failed": {
    severity: "critical",
    message: "A step failed in QUBE.",
    fix: "Read the whole output with: qvm-gpu logs QUBE",
  },
  "guest-died": {
    severity: "critical",
    message: "The connection to QUBE ended without an answer: the qube or its agent stopped.",
    fix: "Go on with: qvm-gpu apply QUBE",
    afterApply:
      "If the qube was shut down, go on with qvm-gpu resume. If it stops by itself, its console tells why: /var/log/xen/console/guest-QUBE.log",
  },
  "guest-timeout": {
    severity: "critical",
    message: "QUBE does not answer.",
    fix: "Look at it with: qvm-console-dispvm QUBE. If it is only slow, raise --timeout.",
  },
  "guest-misbehaved": {
    severity: "critical",
    message: "QUBE sent data that qvm-gpu's own agent never sends.",
    fix: "Treat QUBE as compromised: remove it, and make it again from a template that you trust.",
  },
  "unsafe-path": {
    severity: "critical",
    message: "A step names a path in QUBE that its user could redirect, so root will not write there.",
    fix: "Make that user the file's owner, or choose another path.",
  },
} satisfies Record<string, Cause>;
