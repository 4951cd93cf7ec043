/** Cuts a Jinja file into plain text and tags, and each tag into its words. */
import { type Problems, quoted } from "../../config/problems.ts";
import { malformed, type Place } from "./refusal.ts";

export interface Token {
  kind: "name" | "number" | "string" | "sign";
  text: string;
  place: Place;
}

type Piece = { place: Place } & ({ kind: "text"; text: string } | { kind: "{%" | "{{"; tokens: Token[] });

const OPENING = /\{([%{#])([-+]?)/g;
const CLOSING = { "%": /\s*([-+]?)%\}/y, "{": /\s*(-?)\}\}/y };
const TOKEN = /(\s*)(?:([A-Za-z_]\w*)|(\d+(?:\.\d+)?)|('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")|([=!<>]=|\S))/suy;

export function cut(source: string, problems: Problems): Piece[] {
  const placeOf = locator(source, problems);
  const pieces: Piece[] = [];
  let offset = 0;
  let trimsNext = false;
  const match = (pattern: RegExp) => {
    pattern.lastIndex = offset;
    const found = pattern.exec(source);
    if (found) offset = pattern.lastIndex;
    return found;
  };

  for (;;) {
    const start = offset;
    const opening = match(OPENING);
    const between = source.slice(start, opening?.index);
    const text = trimsNext ? between.trimStart() : between;
    const textPlace = placeOf(start + between.length - text.length);
    pieces.push({ kind: "text", text: opening?.[2] === "-" ? text.trimEnd() : text, place: textPlace });
    if (!opening) return pieces;

    const place = placeOf(opening.index);
    if (opening[1] === "#") {
      trimsNext = (match(/(-?)#\}/g) ?? malformed(place, "this comment is never closed"))[1] === "-";
      continue;
    }
    const tokens: Token[] = [];
    const closing = CLOSING[opening[1] === "%" ? "%" : "{"];
    // In `{{ {'a': {}} }}` the first two closing braces are the value's.
    let braces = 0;
    let end = match(closing);
    for (; !end; end = braces > 0 ? null : match(closing)) {
      const found = match(TOKEN) ?? malformed(place, "this tag is never closed");
      tokens.push(token(found, placeOf(found.index + (found[1]?.length ?? 0))));
      braces += Number(found[5] === "{") - Number(found[5] === "}");
    }
    trimsNext = end[1] === "-";
    pieces.push({ kind: opening[1] === "%" ? "{%" : "{{", tokens, place });
  }
}

function token([, , name, number, string, sign = ""]: RegExpExecArray, place: Place): Token {
  if (name) return { kind: "name", text: name, place };
  if (number) return { kind: "number", text: number, place };
  if (string && /\\[^\\'"]/.test(string.replaceAll("\\\\", ""))) malformed(place, `the escape in ${quoted(string)}`);
  if (string) return { kind: "string", text: string.slice(1, -1).replace(/\\(.)/g, "$1"), place };
  if (/[\u201c\u201d\u201e\u2018\u2019]/.test(sign))
    place.stop("Jinja does not read curly quotes as quotes.", "Type straight quotes (').");
  return { kind: "sign", text: sign, place };
}

/** Must be asked for offsets in rising order, which keeps it linear. */
function locator(source: string, problems: Problems): (offset: number) => Place {
  let [line, lineStart, seen] = [1, 0, 0];
  return (offset) => {
    for (; seen < offset; seen++) if (source[seen] === "\n") [line, lineStart] = [line + 1, seen + 1];
    const reject = problems.at(line, offset - lineStart + 1);
    return {
      line,
      reject,
      stop(message, fix) {
        reject(message, fix);
        throw problems.failure();
      },
    };
  };
}
