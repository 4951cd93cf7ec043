import type { LogPattern } from "../cause.ts";
import { type Passage, passage } from "./passage.ts";
import { fourGramsOf, type Prefilter, prefilterFor } from "./prefilter.ts";
import { retyped } from "./retyped.ts";
import { type Find, findWrapped, type Quotation, REACH, searcher } from "./search.ts";

/** Three passages are all that is held of a log, however long it and its lines are. */
export const PASSAGE_LENGTH = 16_384;
const MATCHES_KEPT = 3;
const NOTHING: Passage = { shown: "", bare: "" };

/** Searches a text that comes in pieces of any size, and keeps the first few matches of each pattern. */
export class Scanner {
  readonly #matches: Map<LogPattern, Quotation[][]>;
  #unread = "";
  #before = NOTHING;
  #middle = NOTHING;
  #passagesRead = 0;

  constructor(patterns: LogPattern[]) {
    this.#matches = new Map(patterns.map((pattern) => [pattern, []]));
  }

  write(text: string): void {
    this.#unread += text;
    while (this.#unread.length >= PASSAGE_LENGTH) {
      const end = passageEnd(this.#unread.slice(0, PASSAGE_LENGTH));
      this.#advance(passage(this.#unread.slice(0, end)));
      this.#unread = this.#unread.slice(end);
    }
  }

  /** Gives the lines that each pattern matched. */
  end(): (pattern: LogPattern) => Quotation[] {
    this.#advance(passage(this.#unread));
    this.#advance(NOTHING);
    return (pattern) => this.#matches.get(pattern)?.flat() ?? [];
  }

  #advance(after: Passage): void {
    const [before, middle] = [this.#before, this.#middle];
    const fourGrams = fourGramsOf(middle.bare + after.bare.slice(0, REACH));
    let search: ReturnType<typeof searcher> | undefined;
    for (const [pattern, matches] of this.#matches) {
      const { find, mayMatch } = prepare(pattern);
      if (matches.length === MATCHES_KEPT || !mayMatch(fourGrams)) continue;
      search ??= searcher(before, middle, after, this.#passagesRead * 3 * PASSAGE_LENGTH);
      matches.push(...search(find, MATCHES_KEPT - matches.length));
    }
    this.#passagesRead++;
    [this.#before, this.#middle] = [middle, after];
  }
}

/** After a line if one ends in the second half, or else after a word, so that no prefix or colour code is cut. */
function passageEnd(text: string): number {
  const ends = ["\n", "\r", " "].map((mark) => text.lastIndexOf(mark) + 1);
  return ends.find((end) => end > text.length / 2) ?? text.length;
}

/** A health check reads several short logs, and preparing the table takes longer than reading one. */
const prepared = new Map<LogPattern, { find: Find; mayMatch: Prefilter }>();

export function prepare(pattern: LogPattern) {
  const ready =
    prepared.get(pattern) ??
    (typeof pattern === "string" ? retyped(pattern) : { find: findWrapped(pattern), mayMatch: prefilterFor(pattern) });
  prepared.set(pattern, ready);
  return ready;
}
