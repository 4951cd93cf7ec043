import { type Passage, passage } from "./passage.ts";
import { type Quotation, searcher } from "./search.ts";
import { compileSign, possibleSigns, type Sign } from "./sign.ts";

/** Three passages are all that is held of a log, however long it and its lines are. */
export const PASSAGE_LENGTH = 16_384;
/** No pattern looks further than this from where it matches. */
const REACH = 2_000;
const MATCHES_KEPT = 3;
const NOTHING: Passage = { shown: "", bare: "" };

interface Sought extends Sign {
  matches: Quotation[][];
}

/** Searches a text that comes in pieces of any size, and keeps the first few matches of each pattern. */
export class Scanner {
  readonly #sought: Map<RegExp, Sought>;
  #unread = "";
  #before = NOTHING;
  #middle = NOTHING;
  #passagesRead = 0;

  constructor(patterns: RegExp[]) {
    this.#sought = new Map(patterns.map((pattern) => [pattern, { ...compileSign(pattern), matches: [] }]));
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
  end(): (pattern: RegExp) => Quotation[] {
    this.#advance(passage(this.#unread));
    this.#advance(NOTHING);
    return (pattern) => this.#sought.get(pattern)?.matches.flat() ?? [];
  }

  #advance(after: Passage): void {
    const [before, middle] = [this.#before, this.#middle];
    const wanted = [...this.#sought.values()].filter(({ matches }) => matches.length < MATCHES_KEPT);
    const possible = middle.bare ? possibleSigns(wanted, middle.bare + after.bare.slice(0, REACH)) : [];
    if (possible.length > 0) {
      const search = searcher(before, middle, after, this.#passagesRead * 3 * PASSAGE_LENGTH);
      for (const { pattern, matches } of possible) {
        matches.push(...search(pattern, MATCHES_KEPT - matches.length));
      }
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
