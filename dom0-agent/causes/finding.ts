import type { Case, Cause, Severity } from "./cause.ts";
import { type CauseCode, causes } from "./table.ts";

/** A symbol, so that this key of a finding stays out of --json and of what is stored. */
export const MATCHED_CASE = Symbol("matched case");

export interface Finding {
  code: CauseCode;
  severity: Severity;
  message: string;
  fix: string;
  /** Lines that a guest or a log gave. They are shown as quotations, and are never advice. */
  evidence: string[];
  /** What follows from this cause, and goes away with it. */
  symptoms?: Finding[];
  /** The one of its cause's `cases` that a log showed. */
  [MATCHED_CASE]?: Case;
}

/** What dom0 knows of this case, in place of the table's general words. */
type Details = Partial<Omit<Finding, "code">> & { qube?: string };

export function finding(code: CauseCode, { qube, ...details }: Details = {}): Finding {
  const { severity, message, fix } = causes[code];
  return {
    code,
    severity,
    message: withQubeName(message, qube),
    fix: withQubeName(fix, qube),
    evidence: [],
    ...details,
  };
}

export const isInRoot = (code: CauseCode) => (causes[code] as Cause).isInRoot === true;

export const inTemplate = (fix: string, qube: string, template: string) =>
  `The template ${template} needs the repair: restart ${qube} when that is done. ${fix}`;

/** The advice to run apply leads in a circle when it comes from the apply that has just tried. */
export function afterApply(found: Finding, qube: string, template?: string): Finding {
  const { afterApply: fix } = causes[found.code] as Cause;
  // An app qube's apply could not try what belongs in its template.
  return fix && !(template && isInRoot(found.code)) ? { ...found, fix: withQubeName(fix, qube) } : found;
}

export function withQubeName(words: string, qube?: string): string {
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

export const isCritical = ({ severity }: Finding) => severity === "critical";

/** The error has the critical findings alone. */
export function throwIfCritical(findings: Finding[]): void {
  if (findings.some(isCritical)) throw new Failure(findings.filter(isCritical));
}

export function failure(code: CauseCode, details?: Details): Failure {
  return new Failure([finding(code, details)]);
}
