export type Severity = "info" | "warning" | "critical";

/** One row of the table of causes. In `message` and `fix`, QUBE stands for the qube's name. */
export interface Cause {
  severity: Severity;
  /** What gives it away in a log. A cause without signs is one that qvm-gpu finds by looking. */
  signs?: RegExp[];
  message: string;
  fix: string;
}
