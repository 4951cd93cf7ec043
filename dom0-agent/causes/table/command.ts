import type { Cause } from "../cause.ts";

/** What is wrong with a command's own input or output. */
export const commandCauses = {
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
  "no-such-qube": {
    severity: "critical",
    message: "There is no qube of that name.",
    fix: "List the qubes with: qvm-ls",
  },
  "log-unreadable": {
    severity: "critical",
    message: "The log cannot be read.",
    fix: "Name a text file that you may read, or pipe the log in, as in: zcat FILE.gz | qvm-gpu explain",
  },
  "metrics-unwritable": {
    severity: "critical",
    message: "The metrics file cannot be written.",
    fix: "Give --metrics a file in a folder that exists and that you may write to.",
  },
  "internal-error": {
    severity: "critical",
    message: "qvm-gpu ran into an unexpected error.",
    fix: "Please report it, with the output of: qvm-gpu report",
  },
} satisfies Record<string, Cause>;
