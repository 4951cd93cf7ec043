/** Finds a message that a person has retyped. Case, spaces and punctuation do not count, and a few letters may be wrong. */
import { type Prefilter, prefilterFor, prefilterForMost } from "./prefilter.ts";
import type { Find } from "./search.ts";

/** A slip is a letter that is wrong, lost, added or swapped with the next. With more, "reset" would match "read". */
export const LETTERS_PER_SLIP = 12;
/** A swap spoils five runs of four characters, and a comma or a hyphen that is added three. */
const spoiltFourGrams = (slips: number) => 5 * slips + 3;

const lettersOf = (text: string) => text.replace(/[^a-z\d]/gi, "").toLowerCase();
const placesOfLetters = (text: string) => Array.from(text.matchAll(/[a-z\d]/gi), ({ index }) => index);

export function retyped(message: string): { find: Find; mayMatch: Prefilter } {
  const [wanted, places] = [lettersOf(message), placesOfLetters(message)];
  const slips = Math.floor(wanted.length / LETTERS_PER_SLIP);
  // One of these pieces is typed rightly. A letter is left out between two, so that no swap spoils both.
  const size = Math.floor((wanted.length + 1) / (slips + 1));
  const pieces = Array.from({ length: slips + 1 }, (_, n) =>
    message.slice(places[n * size], places[(n + 1) * size - 1]),
  );
  const anyPiece = new RegExp(
    pieces.map((piece) => `(${[...lettersOf(piece)].join("[^a-z\\d]{0,3}")})`).join("|"),
    "gi",
  );

  const find: Find = (text, from) => {
    anyPiece.lastIndex = from;
    for (let piece = anyPiece.exec(text); piece; piece = anyPiece.exec(text)) {
      const start = Math.max(from, piece.index - 2 * message.length);
      const near = text.slice(start, piece.index + 2 * message.length);
      const expected = lettersOf(text.slice(start, piece.index)).length - piece.slice(1).findIndex(Boolean) * size;
      const span = closest(wanted, lettersOf(near), expected, slips);
      if (!span) continue;
      const placed = placesOfLetters(near);
      return [start + (placed[span.first] ?? 0), start + (placed[span.last] ?? near.length) + 1];
    }
    return undefined;
  };
  const hasPiece = prefilterFor(new RegExp(pieces.join("|").replace(/[^a-z\d |]/gi, ".")));
  const hasMost = prefilterForMost(message.split(/[^a-z\d ]/i), spoiltFourGrams(slips));
  return { find, mayMatch: (fourGrams) => hasPiece(fourGrams) && hasMost(fourGrams) };
}

/** The letters of `typed` that are `wanted` with the fewest slips, and start near `expected`. */
function closest(wanted: string, typed: string, expected: number, mostSlips: number) {
  /** Where the rest of `wanted` ends in `typed`, or 0. */
  function end(inWanted: number, inTyped: number, slips: number): number {
    let [w, t] = [inWanted, inTyped];
    for (; w < wanted.length && wanted[w] === typed[t]; w++) t++;
    if (w === wanted.length || slips === 0) return w === wanted.length ? t : 0;
    const isSwap = wanted[w] === typed[t + 1] && wanted[w + 1] === typed[t];
    const left = slips - 1;
    return (
      end(w + 1, t, left) || end(w + 1, t + 1, left) || end(w, t + 1, left) || (isSwap ? end(w + 2, t + 2, left) : 0)
    );
  }
  for (let slips = 0; slips <= mostSlips; slips++) {
    for (let first = expected + slips; first >= Math.max(0, expected - slips); first--) {
      const after = end(0, first, slips);
      if (after) return { first, last: after - 1 };
    }
  }
  return undefined;
}
