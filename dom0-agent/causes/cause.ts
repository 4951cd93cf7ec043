export type Severity = "info" | "warning" | "critical";

/**
 * A pattern, or a long message of dom0 as plain text. dom0 has no clipboard, so people retype its messages, and
 * log/retyped.ts finds them in spite of a slip.
 */
export type LogPattern = RegExp | string;

/**
 * One row of the table of causes. In `message` and `fix`, QUBE stands for the qube's name.
 *
 * Every pattern here is written for the program's own words: log/passage.ts has taken off timestamps, prefixes and
 * "NVRM:", and made all quotes ', and log/search.ts lets it match in any case and across wrapped lines.
 *
 * A comment names the program and the file for the patterns below it. "Closed source" and "as users quote it" say that
 * the wording was not read in a source file.
 */
export interface Cause {
  severity: Severity;
  /** What gives it away in a log. A cause without patterns is one that qvm-gpu finds by looking. */
  patterns?: LogPattern[];
  /** What shows, anywhere in the same log, that the matches are harmless. */
  unless?: RegExp[];
  /** The codes that follow from this one. When both are found, those are folded under it, with their own. */
  explains?: string[];
  message: string;
  fix: string;
  /** The repair belongs in the root, so for an app qube in its template. */
  isInRoot?: true;
  /** For a cause whose fix is only to run apply: what to do when apply itself ends with it. */
  afterApply?: string;
  /** More exact words, for a log that has one of `when` beside a match. The first that applies is taken. */
  cases?: Case[];
}

export interface Case {
  when: LogPattern[];
  message: string;
  fix: string;
}
