import type { Cause } from "./cause.ts";
import type { Finding } from "./finding.ts";
import { causes } from "./table.ts";

const ROWS: Record<string, Cause> = causes;
const SEVERITIES = ["critical", "warning", "info"];

/** Puts the gravest root cause first, and folds each symptom under the first cause that explains it. */
export function rootsFirst(findings: Finding[]): Finding[] {
  const sorted = findings.toSorted((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity));
  const roots = sorted.filter(({ code }) => !sorted.some((other) => explains(other.code, code)));
  return roots.map((root) => {
    const symptoms = sorted.filter(({ code }) => roots.find((other) => explains(other.code, code)) === root);
    return symptoms.length > 0 ? { ...root, symptoms: [...(root.symptoms ?? []), ...symptoms] } : root;
  });
}

/** The same for the findings of several logs. Of two with one code, the first is kept. */
export function rankedTogether(findings: Finding[]): Finding[] {
  const all = flattened(findings);
  return rootsFirst(all.filter((one) => one === all.find(({ code }) => code === one.code)));
}

export const flattened = (findings: Finding[]): Finding[] =>
  findings.flatMap(({ symptoms = [], ...root }) => [root, ...symptoms]);

function explains(cause: string, symptom: string): boolean {
  return ROWS[cause]?.explains?.some((next) => next === symptom || explains(next, symptom)) ?? false;
}
