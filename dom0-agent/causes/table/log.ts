import type { Cause } from "../cause.ts";

/** What stops `explain` itself. */
export const logCauses = {
  "log-unreadable": {
    severity: "critical",
    message: "The log cannot be read.",
    fix: "Name a text file that you may read, or pipe the log in, as in: zcat FILE.gz | qvm-gpu explain",
  },
} satisfies Record<string, Cause>;
