/** What keeps a text from being YAML, in the words of its usual cause. */
import { type Document, LineCounter, parseDocument, type YAMLError } from "yaml";
import type { Problems, Reject } from "./problems.ts";

const STRAIGHT_QUOTES = 'Type straight quotes (") in their place.';
const SPACES = "Indent with plain spaces, two for each level.";

/** What word processors and web pages put in. Each is an error only outside a comment or a longer text. */
const PASTED: { sign: RegExp; message: string; fix: string }[] = [
  {
    sign: /^[\u201c\u201d\u201e\u2018\u2019\u201a\u00ab\u00bb]/,
    message: "YAML does not read curly quotes as quotes.",
    fix: STRAIGHT_QUOTES,
  },
  {
    sign: /^[\u00a0\u2000-\u200b\u202f\u3000\ufeff]|^[\w-]+:\u00a0/,
    message: "This is a no-break or invisible space.",
    fix: "Type a plain space in its place.",
  },
  {
    sign: /^[\u2013\u2014\u2022]\s/,
    message: "A list's item starts with a plain hyphen, not a dash.",
    fix: 'Type "-" in its place.',
  },
];

/** What shows that a text which does not parse is not plain YAML at all. */
const FOREIGN: typeof PASTED = [
  { sign: /\0/, message: "This is not a text file.", fix: "Check that this is the file that you meant." },
  { sign: /^```/m, message: "This is Markdown's fence around the code.", fix: "Take out the lines with ```." },
  { sign: /^\{[%#]/m, message: "This is Jinja, as in a file of Salt's.", fix: "Convert it with: qvm-gpu import FILE" },
];

const PARSER_ERRORS: Partial<Record<YAMLError["code"], [message: string, fix: string]>> = {
  TAB_AS_INDENT: ["This line is indented with a tab, which YAML does not allow.", SPACES],
  MULTIPLE_DOCS: ["A second YAML document starts here.", 'Take out this "---", and join the two.'],
  BLOCK_AS_IMPLICIT_KEY: [
    "This value runs on into another key.",
    'Line up the next line with its neighbours. Put a value that holds ": " in quotes.',
  ],
  MULTILINE_IMPLICIT_KEY: ["This line is not a key with a value.", 'Write "key: value", with a space after the colon.'],
  RESOURCE_EXHAUSTION: ["This is nested too deeply.", "Check that this is the file that you meant."],
};

/** Every scalar stays text, so that 01:00.0 and 0644 reach their readers as they were typed. */
export function parseYaml(text: string, problems: Problems): { document: Document; at(offset: number): Reject } {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { schema: "failsafe", uniqueKeys: false, prettyErrors: false, lineCounter });
  const at = (offset: number) => {
    const { line, col } = lineCounter.linePos(offset);
    return problems.at(line, col);
  };
  if (document.errors.length === 0) return { document, at };

  const foreign = FOREIGN.find(({ sign }) => sign.test(text));
  if (foreign) at(text.search(foreign.sign))(foreign.message, foreign.fix);
  if (foreign) throw problems.failure();

  // One stray character makes the parser stumble over the sound lines around it, so name only the character.
  const hasTabError = document.errors.some(({ code }) => code === "TAB_AS_INDENT");
  text.split("\n").forEach((line, index) => {
    const reject = (column: number) => problems.at(index + 1, column + 1);
    const tab = /^ *\t/.exec(line);
    if (tab && hasTabError && /^\s*[^\s#]/.test(line)) reject(tab[0].length - 1)(...explain("TAB_AS_INDENT", ""));
    const start = /^ *(- +)?([\w-]+: +\[?)?/.exec(line)?.[0].length ?? 0;
    rejectPasted(line.slice(start), reject(start));
  });
  problems.throwIfAny();

  const firstOfLine = new Map(
    document.errors.toReversed().map((error) => [lineCounter.linePos(error.pos[0]).line, error]),
  );
  for (const { code, message, pos } of firstOfLine.values()) at(pos[0])(...explain(code, message));
  throw problems.failure();
}

/** For an unquoted scalar. True if it was rejected. */
export function rejectPasted(text: string, reject: Reject): boolean {
  const pasted = PASTED.find(({ sign }) => sign.test(text));
  if (pasted) reject(pasted.message, pasted.fix);
  return pasted !== undefined;
}

function explain(code: YAMLError["code"], message: string): [message: string, fix: string] {
  const printable = message.slice(0, 200).replace(/\p{C}/gu, "?");
  return (
    PARSER_ERRORS[code] ?? [`This is not valid YAML: ${printable}.`, "Check the indentation, quotes and brackets here."]
  );
}
