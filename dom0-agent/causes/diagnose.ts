import type { Cause } from "./cause.ts";
import { type Finding, finding } from "./finding.ts";
import { rootsFirst } from "./rank.ts";
import { type CauseCode, causes } from "./table.ts";

/** The causes that a log gives away, root cause first. */
export function diagnose(lines: Iterable<string>, qube?: string): Finding[] {
  const plain = [...lines].map((line) => line.replace(/[\p{Cc}\p{Cf}]/gu, " ").trim());
  const text = plain.join(" ").replace(/ +/g, " ");
  const found = Object.entries<Cause>(causes).flatMap(([code, { signs = [] }]) => {
    const shows = (words: string) => signs.some((sign) => sign.test(words));
    if (!shows(text) && !shows(text.replaceAll("NVRM: ", ""))) return [];
    const evidence = plain.filter(shows).map((line) => line.slice(0, 300));
    return [finding(code as CauseCode, { qube, evidence: evidence.slice(0, 5) })];
  });
  return rootsFirst(found);
}
