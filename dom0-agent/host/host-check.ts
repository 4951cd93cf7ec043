import { type Finding, finding } from "../causes/finding.ts";

export interface HostCheck {
  title: string;
  /** Null where the host's facts do not tell. */
  findings: Finding[] | null;
}

export function findingsIn(all: HostCheck[]): Finding[] {
  const findings = all.flatMap((check) => check.findings ?? []);
  const unmade = new Set(all.filter((check) => !check.findings).map((check) => check.title));
  if (unmade.size === 0) return findings;
  const message = `These checks need dom0's own files and could not be made: ${[...unmade].join("; ")}.`;
  return [...findings, finding("not-checked", { message })];
}
