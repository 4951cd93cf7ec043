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
} satisfies Record<string, Cause>;
