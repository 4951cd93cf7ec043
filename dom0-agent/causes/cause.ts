export type Severity = "info" | "warning" | "critical";

/** One row of the table of causes. In `message` and `fix`, QUBE stands for the qube's name. */
export interface Cause {
  severity: Severity;
  /** What gives it away in a log. A cause without signs is one that qvm-gpu finds by looking. */
  signs?: RegExp[];
  /** The codes that follow from this one. When both are found, those are folded under it, with their own. */
  explains?: string[];
  message: string;
  fix: string;
}
