import type { Severity } from "./cause.ts";
import { type CauseCode, causes } from "./table.ts";

export interface Finding {
  code: CauseCode;
  severity: Severity;
  message: string;
  fix: string;
  /** Lines that a guest or a log gave. They are shown as quotations, and are never advice. */
  evidence: string[];
  /** What follows from this cause, and goes away with it. */
  symptoms?: Finding[];
}

/** What dom0 knows of this case, in place of the table's general words. */
type Particulars = Partial<Omit<Finding, "code">> & { qube?: string };

export function finding(code: CauseCode, { qube, ...particulars }: Particulars = {}): Finding {
  const { severity, message, fix } = causes[code];
  return { code, severity, message: named(message, qube), fix: named(fix, qube), evidence: [], ...particulars };
}

export function named(words: string, qube?: string): string {
  return qube ? words.replace(/\bQUBE\b/g, () => qube) : words;
}

/** An error that names its causes, root cause first. */
export class Failure extends Error {
  readonly findings: Finding[];

  constructor(findings: Finding[]) {
    super(findings[0]?.message);
    this.findings = findings;
  }
}

export function failure(code: CauseCode, particulars?: Particulars): Failure {
  return new Failure([finding(code, particulars)]);
}
