import type { Cause } from "./cause.ts";
import { type Finding, finding, named } from "./finding.ts";
import { Scanner } from "./log/scanner.ts";
import type { Quotation } from "./log/search.ts";
import { rootsFirst } from "./rank.ts";
import { type CauseCode, causes } from "./table.ts";

/** The causes that a log gives away, root cause first. The log chooses among our words, and adds only evidence. */
export function diagnose(lines: Iterable<string>, qube?: string): Finding[] {
  const scanner = new Scanner(PATTERNS);
  for (const line of lines) scanner.write(`${line}\n`);
  return conclude(scanner.end(), qube);
}

/** The same for a log of any size, which comes in pieces that need not end with a line. */
export async function diagnoseStream(text: AsyncIterable<string>): Promise<Finding[]> {
  const scanner = new Scanner(PATTERNS);
  for await (const piece of text) scanner.write(piece);
  return conclude(scanner.end());
}

const MAX_EVIDENCE = 8;
const ROWS = Object.entries(causes) as [CauseCode, Cause][];

export const PATTERNS = ROWS.flatMap(([, { signs = [], unless = [], cases = [] }]) => [
  ...signs,
  ...unless,
  ...cases.flatMap(({ when }) => when),
]);

function conclude(matched: (pattern: RegExp) => Quotation[], qube?: string): Finding[] {
  const isSeen = (pattern: RegExp) => matched(pattern).length > 0;
  const found = ROWS.filter(([, { signs, unless }]) => signs?.some(isSeen) && !unless?.some(isSeen));
  return rootsFirst(
    found.map(([code, cause]) => {
      const { message, fix } = cause.cases?.find(({ when }) => when.some(isSeen)) ?? cause;
      const evidence = inOrder((cause.signs ?? []).flatMap(matched));
      return finding(code, { message: named(message, qube), fix: named(fix, qube), evidence });
    }),
  );
}

function inOrder(quotations: Quotation[]): string[] {
  const oneForEachLine = new Map(quotations.map(({ place, line }) => [place, line]));
  const lines = [...oneForEachLine].sort(([a], [b]) => a - b).map(([, line]) => line);
  return [...new Set(lines)].slice(0, MAX_EVIDENCE);
}
