/** A pattern of the table, made ready to search with. */
export interface Sign {
  pattern: RegExp;
  /** Hashes that any text which matches must have. Looking them up is far cheaper than running the pattern. */
  needs: number[];
}

/** Wrapping may put a line break for a space, or lose it. So a space is optional, and `.` matches a line break. */
export function compileSign({ source }: RegExp): Sign {
  const needs: number[] = [];
  for (const words of fixedWords(source)) eachHash(words, (hash) => needs.push(hash));
  return { pattern: new RegExp(source.replaceAll(" ", "\\s{0,3}"), "gims"), needs };
}

const HASH_BITS = 18;
const present = new Uint8Array(2 ** HASH_BITS);

/** Those that may match the text. Most of a long log has none, and so is read once, not once for each sign. */
export function possibleSigns<T extends Sign>(signs: T[], text: string): T[] {
  present.fill(0);
  eachHash(text, (hash) => {
    present[hash] = 1;
  });
  return signs.filter(({ needs }) => needs.every((hash) => present[hash]));
}

/** Hashes every run of four characters, whatever their case and the white space between them. */
function eachHash(text: string, take: (hash: number) => void): void {
  let run = 0;
  for (let at = 0; at < text.length; at++) {
    const character = text.charCodeAt(at);
    if (character <= 0x20) continue;
    run = (run << 8) | (character & 0xff) | 0x20;
    if (run >>> 24) take(Math.imul(run, 0x9e3779b1) >>> (32 - HASH_BITS));
  }
}

/** The literal text of a pattern that is outside its groups and classes, and has no quantifier. */
function fixedWords(source: string): string[] {
  const CUT = "\n";
  let depth = 0;
  let words = "";
  for (const [, atom = "", quantifier] of source.matchAll(/(\[(?:\\.|[^\]])*\]|\\.|.)([?*+]|\{[\d,]+\})?/g)) {
    if (atom === "(") depth++;
    if (atom === "|" && depth === 0) return [];
    const isLiteral = depth === 0 && !quantifier && /^(?:\\\W|[^.^$)[\\])$/.test(atom);
    words += isLiteral ? atom.at(-1) : CUT;
    if (atom === ")") depth--;
  }
  return words.split(CUT);
}
