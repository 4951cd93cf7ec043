import type { Cause } from "../cause.ts";

/** What stops a run of qvm-gpu itself. */
export const runCauses = {
  usage: {
    severity: "critical",
    message: "The command line is not valid.",
    fix: "See: qvm-gpu --help",
  },
  "config-invalid": {
    severity: "critical",
    message: "The config is not valid.",
    fix: "Correct the line that the message names.",
  },
  "config-missing": {
    severity: "critical",
    message: "There is no config.",
    fix: "Write one with: qvm-gpu init",
  },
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
    fix: "Its log in dom0 says more: journalctl -u qubesd",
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
  "no-such-qube": {
    severity: "critical",
    message: "There is no qube of that name.",
    fix: "List the qubes with: qvm-ls",
  },
  "source-missing": {
    severity: "critical",
    message: "The source of QUBE does not exist.",
    fix: "Install that template with qvm-template, or name another as the source.",
  },
  "source-unsuitable": {
    severity: "critical",
    message: "QUBE cannot be made from its source.",
    fix: "Name a template as the source.",
  },
  "name-taken": {
    severity: "critical",
    message: "A qube named QUBE exists, and qvm-gpu did not make it.",
    fix: 'Choose another name, or leave out "source" to install the driver in that qube.',
  },
  "wrong-class": {
    severity: "critical",
    message: "QUBE is not of the class that the config names.",
    fix: 'Correct "class" in the config, or choose another name.',
  },
  "unknown-label": {
    severity: "critical",
    message: "This host has no such label.",
    fix: 'Correct "label" in the config.',
  },
  "device-missing": {
    severity: "critical",
    message: "This host has no such PCI device.",
    fix: "List the devices with: qvm-pci",
  },
  "no-gpu-listed": {
    severity: "critical",
    message: "QUBE has no NVIDIA GPU among its devices.",
    fix: 'List the GPU\'s functions under "devices" in the config.',
  },
  "unsupported-distribution": {
    severity: "critical",
    message: "QUBE runs a distribution that qvm-gpu does not support.",
    fix: "Use Debian 12 or 13, or Fedora 40 or later.",
  },
  "needs-consent": {
    severity: "critical",
    message: "A change to QUBE needs your agreement.",
    fix: "Run the command in a terminal to be asked, or agree with --yes.",
  },
  "dependency-failed": {
    severity: "critical",
    message: "QUBE needs a template that is not ready.",
    fix: "Mend what is reported for the template, then: qvm-gpu resume",
  },
  "not-recoverable": {
    severity: "warning",
    message: "The root volume of QUBE cannot be put back as it was.",
    fix: "To keep a copy first: qvm-clone QUBE QUBE-copy",
  },
  "template-keeps-gpu": {
    severity: "warning",
    message: "The template QUBE keeps the GPU, so it cannot start for updates while another qube uses the card.",
    fix: 'Set "keep_devices: false" on it, and give the GPU to an app qube.',
  },
  "source-running": {
    severity: "warning",
    message: "The source of QUBE is running, so its changes since it started are not copied.",
    fix: "To have them, shut the source down before QUBE is made.",
  },
  "shutdown-timeout": {
    severity: "critical",
    message: "QUBE does not shut down.",
    fix: "Save what you can in it, stop it with: qvm-kill QUBE, and run the command again.",
  },
  "gpu-not-verified": {
    severity: "info",
    message: "QUBE ran without a GPU, so it was checked only as far as its module on disk.",
    fix: 'To see the driver at work, list a GPU under "devices", for QUBE or for an app qube of it.',
  },
  "agent-missing": {
    severity: "critical",
    message: "QUBE has no qvm-gpu agent.",
    fix: "Install it with: qvm-gpu apply QUBE",
  },
  "agent-outdated": {
    severity: "warning",
    message: "The agent in QUBE speaks another version of the protocol.",
    fix: "Update it with: qvm-gpu apply QUBE",
  },
  "agent-push-failed": {
    severity: "critical",
    message: "The agent could not be installed in QUBE.",
    fix: "Check that its root volume has 200 MB free, then: qvm-gpu resume",
  },
  "guest-failed": {
    severity: "critical",
    message: "A step failed in QUBE.",
    fix: "Read the whole output with: qvm-gpu logs QUBE",
  },
  "guest-died": {
    severity: "critical",
    message: "The call to QUBE ended without an answer: the qube or its agent stopped.",
    fix: "Go on with: qvm-gpu apply QUBE",
  },
  "guest-timeout": {
    severity: "critical",
    message: "QUBE does not answer.",
    fix: "Look at it with: qvm-console-dispvm QUBE. If it is only slow, raise --timeout.",
  },
  "guest-misbehaved": {
    severity: "critical",
    message: "QUBE sent what no honest agent sends.",
    fix: "Treat QUBE as compromised: remove it, and make it again from a template that you trust.",
  },
  "unsafe-path": {
    severity: "critical",
    message: "A step names a path in QUBE that its user could redirect, so root will not write there.",
    fix: "Make that user the file's owner, or choose another path.",
  },
  "not-ours": {
    severity: "critical",
    message: "qvm-gpu did not make QUBE, and will not remove it.",
    fix: "To undo qvm-gpu's changes to it: qvm-gpu rollback QUBE",
  },
  "template-in-use": {
    severity: "critical",
    message: "Other qubes are based on QUBE.",
    fix: "First remove what is based on it, or give that another template: qvm-prefs APP template OTHER",
  },
  unfinished: {
    severity: "info",
    message: "The set-up of QUBE is not finished.",
    fix: "Go on with: qvm-gpu resume",
  },
  "not-managed": {
    severity: "critical",
    message: "qvm-gpu has no record of QUBE.",
    fix: "See the qubes that it knows with: qvm-gpu status",
  },
  interrupted: {
    severity: "critical",
    message: "The run was stopped at a safe point. A job in a qube goes on by itself.",
    fix: "Go on with: qvm-gpu resume",
  },
  "resume-gave-up": {
    severity: "critical",
    message: "The work on QUBE was cut off each time that it was resumed, so it is no longer resumed unasked.",
    fix: "If the host crashed, suspect the GPU: see qvm-gpu doctor. To try again: qvm-gpu resume",
  },
  "run-locked": {
    severity: "critical",
    message: "Another run of qvm-gpu is at work.",
    fix: "Wait for it to end. Follow it with: qvm-gpu status",
  },
  "journal-damaged": {
    severity: "critical",
    message: "The journal of QUBE is damaged.",
    fix: 'Restore the file from a backup, or move it away and adopt the qube: leave out its "source".',
  },
  "journal-newer": {
    severity: "critical",
    message: "The journal was written by a newer qvm-gpu.",
    fix: "Install that version again.",
  },
  "state-unwritable": {
    severity: "critical",
    message: "qvm-gpu's state folder cannot be written.",
    fix: "Run qvm-gpu as a member of the group qubes, and check that the group may write to the folder.",
  },
  "internal-error": {
    severity: "critical",
    message: "qvm-gpu met an error that it does not know.",
    fix: "Please report it, with the output of: qvm-gpu report",
  },
} satisfies Record<string, Cause>;
