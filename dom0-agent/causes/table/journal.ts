import type { Cause } from "../cause.ts";

/** Why the journal cannot be used. */
export const journalCauses = {
  "not-managed": {
    severity: "critical",
    message: "qvm-gpu has no record of QUBE.",
    fix: "See the qubes that it knows with: qvm-gpu status",
  },
  "run-locked": {
    severity: "critical",
    message: "Another qvm-gpu command is running.",
    fix: "Wait for it to end. Follow it with: qvm-gpu status",
  },
  "journal-damaged": {
    severity: "critical",
    message: "The journal of QUBE is damaged.",
    fix:
      "Restore the file from a backup. Or move it away, and have the qube treated as an existing one by leaving out " +
      'its "source".',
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
  "state-unreadable": {
    severity: "critical",
    message: "A file in qvm-gpu's state folder cannot be read.",
    fix: "Run qvm-gpu as a member of the group qubes, and check that the group may read the file.",
  },
} satisfies Record<string, Cause>;
