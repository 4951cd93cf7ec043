import type { Cause, LogPattern } from "./cause.ts";
import { type Finding, finding, MATCHED_CASE, withQubeName } from "./finding.ts";
import { Scanner } from "./log/scanner.ts";
import type { Quotation } from "./log/search.ts";
import { rootsFirst } from "./rank.ts";
import { type CauseCode, causes } from "./table.ts";
import { PROGRAMS, type UnexplainedErrors } from "./unexplained-errors.ts";

export interface Explanation {
  findings: Finding[];
  leads: UnexplainedErrors[];
}

/** The causes that a log gives away, root cause first. The log chooses among our words, and adds only evidence. */
export function diagnose(lines: Iterable<string>, qube?: string): Finding[] {
  return conclude(scan(lines, PATTERNS), qube);
}

/** Which programs complain in a log, and where to look next. It is for a log that gives no cause away. */
export function unexplainedErrorsIn(lines: Iterable<string>, qube?: string): UnexplainedErrors[] {
  return unexplainedErrors(scan(lines, ERROR_PATTERNS), qube);
}

/** Both for a log of any size, which comes in pieces that need not end with a line. */
export async function diagnoseStream(text: AsyncIterable<string>): Promise<Explanation> {
  const scanner = new Scanner([...PATTERNS, ...ERROR_PATTERNS]);
  for await (const piece of text) scanner.write(piece);
  const matched = scanner.end();
  return { findings: conclude(matched), leads: unexplainedErrors(matched) };
}

type Matched = (pattern: LogPattern) => Quotation[];

function scan(lines: Iterable<string>, patterns: LogPattern[]): Matched {
  const scanner = new Scanner(patterns);
  for (const line of lines) scanner.write(`${line}\n`);
  return scanner.end();
}

const MAX_EVIDENCE = 8;
const ROWS = Object.entries(causes) as [CauseCode, Cause][];

export const PATTERNS = ROWS.flatMap(([, { patterns = [], unless = [], cases = [] }]) => [
  ...patterns,
  ...unless,
  ...cases.flatMap(({ when }) => when),
]);

export const ERROR_PATTERNS = PROGRAMS.flatMap(({ errorPatterns }) => errorPatterns);

function conclude(matched: Matched, qube?: string): Finding[] {
  const isSeen = (pattern: LogPattern) => matched(pattern).length > 0;
  const found = ROWS.filter(([, { patterns, unless }]) => patterns?.some(isSeen) && !unless?.some(isSeen));
  return rootsFirst(
    found.map(([code, cause]) => {
      const matchedCase = cause.cases?.find(({ when }) => when.some(isSeen));
      const { message, fix } = matchedCase ?? cause;
      const evidence = inOrder((cause.patterns ?? []).flatMap(matched));
      const words = { message: withQubeName(message, qube), fix: withQubeName(fix, qube) };
      return finding(code, { ...words, evidence, ...(matchedCase && { [MATCHED_CASE]: matchedCase }) });
    }),
  );
}

function unexplainedErrors(matched: Matched, qube?: string): UnexplainedErrors[] {
  return PROGRAMS.map(({ program, errorPatterns, next }) => ({
    program,
    lines: inOrder(errorPatterns.flatMap(matched)),
    next: withQubeName(next, qube),
  })).filter(({ lines }) => lines.length > 0);
}

function inOrder(quotations: Quotation[]): string[] {
  const oneForEachLine = new Map(quotations.map(({ place, line }) => [place, line]));
  const lines = [...oneForEachLine].sort(([a], [b]) => a - b).map(([, line]) => line);
  return [...new Set(lines)].slice(0, MAX_EVIDENCE);
}
