/** Colour and width, for a terminal only. */

import { plainText } from "../boundary/plain-text.ts";

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 };

export type Style = keyof typeof CODES;

export const isTerminal = (stream: NodeJS.WriteStream) => stream.isTTY === true && process.env.TERM !== "dumb";

export function paint(style: Style, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  return isTerminal(stream) && !process.env.NO_COLOR ? `\x1b[${CODES[style]}m${text}\x1b[0m` : text;
}

/** A pipe has no width, so that grep finds a message on one line. */
export function widthOf(stream: NodeJS.WriteStream = process.stdout): number {
  return stream.isTTY ? stream.columns || 80 : Number.POSITIVE_INFINITY;
}

/** Breaks at spaces. The first line starts with `first`, and the others with `rest`. */
export function wrap(text: string, width: number, first = "", rest = first): string[] {
  const lines: string[] = [];
  let line = "";
  for (const word of text.split(" ")) {
    const indent = lines.length === 0 ? first : rest;
    if (line && indent.length + line.length + 1 + word.length > width) {
      lines.push(indent + line);
      line = word;
    } else line = line ? `${line} ${word}` : word;
  }
  return [...lines, (lines.length === 0 ? first : rest) + line];
}

/** A guest's line. Each piece of it is marked, also where it wraps, so that none can pass for our own words. */
export function quoted(line: string, mark: string, width: number): string[] {
  return cut(plainText(line), width - mark.length - 1).map((piece) => mark + piece);
}

export function duration(seconds: number): string {
  const whole = Math.round(seconds);
  return whole < 60 ? `${whole}s` : `${Math.floor(whole / 60)}m${String(whole % 60).padStart(2, "0")}s`;
}

/** Counts every character past Latin as two columns, which is never too few. */
function cut(line: string, columns: number): string[] {
  const pieces = [""];
  let used = 0;
  for (const character of line) {
    const size = character < "\u0300" ? 1 : 2;
    if (used + size > columns) {
      pieces.push("");
      used = 0;
    }
    pieces[pieces.length - 1] += character;
    used += size;
  }
  return pieces;
}
