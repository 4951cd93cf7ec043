// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what it removes.
const COLOUR_AND_CURSOR = /\x1b\[[0-9;?]{0,32}[A-Za-z]/g;
/** Control, format (bidirectional marks among them), surrogate and private-use characters, and line separators. */
const UNPRINTABLE = /[\p{Cc}\p{Cf}\p{Cs}\p{Co}\p{Zl}\p{Zp}]/gu;

/** One line that a terminal shows and cannot act on. */
export function plainText(text: string): string {
  return text
    .replace(COLOUR_AND_CURSOR, "")
    .replace(/[\t\n]/g, " ")
    .replace(UNPRINTABLE, "");
}
