import { type Finding, finding } from "../causes/finding.ts";

export interface Verdict {
  subject: string;
  /** Null where the host's facts do not tell. */
  findings: Finding[] | null;
}

export function findingsIn(all: Verdict[]): Finding[] {
  const findings = all.flatMap((verdict) => verdict.findings ?? []);
  const unmade = new Set(all.filter((verdict) => !verdict.findings).map((verdict) => verdict.subject));
  if (unmade.size === 0) return findings;
  const message = `These checks need dom0's own files and could not be made: ${[...unmade].join("; ")}.`;
  return [...findings, finding("not-checked", { message })];
}
