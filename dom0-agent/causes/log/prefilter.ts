/**
 * Most of a long log matches nothing. To run every pattern over it would read it hundreds of times, so it is read
 * once, for its 4-grams (runs of four characters). A pattern is run only where the 4-grams that it spells out are.
 */

/** Says whether a text, given by its 4-grams, may match. It errs only towards yes. */
export type Prefilter = (fourGrams: Uint8Array) => boolean;

export function prefilterFor({ source }: RegExp): Prefilter {
  return alternatives(source.match(TOKEN) ?? []);
}

/** For words that may have been misspelt. */
export function prefilterForMost(words: string[], mostAbsent: number): Prefilter {
  const hashes = hashesOf(words);
  return (fourGrams) => hashes.filter((hash) => !fourGrams[hash]).length <= mostAbsent;
}

function hashesOf(words: string[]): number[] {
  const hashes: number[] = [];
  for (const word of words) eachFourGram(word, (hash) => hashes.push(hash));
  return hashes;
}

const HASH_BITS = 18;
const marks = new Uint8Array(2 ** HASH_BITS);

/** The answer stands until the next call. */
export function fourGramsOf(text: string): Uint8Array {
  marks.fill(0);
  eachFourGram(text, (hash) => {
    marks[hash] = 1;
  });
  return marks;
}

/** Hashes every run of four characters, whatever their case and the white space between them. */
function eachFourGram(text: string, take: (hash: number) => void): void {
  let fourGram = 0;
  for (let at = 0; at < text.length; at++) {
    const character = text.charCodeAt(at);
    if (character <= 0x20) continue;
    fourGram = (fourGram << 8) | (character & 0xff) | 0x20;
    if (fourGram >>> 24) take(Math.imul(fourGram, 0x9e3779b1) >>> (32 - HASH_BITS));
  }
}

/** The start of a group, or else a class, an escape or a character (")" too) with its quantifier. */
const TOKEN = /\((?:\?<?[:=!])?|(?:\[(?:\\.|[^\]\\])*\]|\\.|.)(?:(?:[?*+]|\{[\d,]+\})\??)?/g;
const LITERAL = /^(?:\\\W|[^.^$|()])$/;
const REQUIRED_GROUP_END = /^\)(?:$|\+|\{[1-9])/;

/** Takes tokens up to the ")" of the group that it is in, and leaves that. */
function alternatives(tokens: string[]): Prefilter {
  const choices = [sequence(tokens)];
  while (tokens[0] === "|") {
    tokens.shift();
    choices.push(sequence(tokens));
  }
  return (fourGrams) => choices.some((choice) => choice(fourGrams));
}

function sequence(tokens: string[]): Prefilter {
  const groups: Prefilter[] = [];
  const words = [""];
  while (tokens[0] && !/^[|)]/.test(tokens[0])) {
    const token = tokens.shift() ?? "";
    if (LITERAL.test(token)) words[words.length - 1] += token.slice(-1);
    else words.push("");
    if (!token.startsWith("(")) continue;
    const group = alternatives(tokens);
    if (REQUIRED_GROUP_END.test(tokens.shift() ?? "") && token === "(?:") groups.push(group);
  }
  const hashes = hashesOf(words);
  return (fourGrams) => hashes.every((hash) => fourGrams[hash]) && groups.every((group) => group(fourGrams));
}
