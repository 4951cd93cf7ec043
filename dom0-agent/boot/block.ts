/** Our lines at the end of a file of the owner's. The first says what else it takes to give the file back as it was. */
import { failure } from "../causes/finding.ts";

const BEGIN = "# BEGIN qvm-gpu hide";
const END = "# END qvm-gpu hide";
const MADE_FILE = " (which made this file)";
const ENDED_LINE = " (which ended the line above)";
const BLOCK = /^# BEGIN qvm-gpu hide(.*)\r?\n([\s\S]*?)^# END qvm-gpu hide.*\r?\n?/m;

export function withBlock(text: string | null, lines: string[]): string {
  const remark = text === null ? MADE_FILE : /[^\n]$/.test(text) ? ENDED_LINE : "";
  return `${text ?? ""}${remark === ENDED_LINE ? "\n" : ""}${[BEGIN + remark, ...lines, END].join("\n")}\n`;
}

export const blockOf = (text: string | null) => BLOCK.exec(text ?? "")?.[2];

/** `ownersPart` is what stays of the lines between the marks. */
export function withoutBlock(text: string | null, ownersPart = ""): string | null {
  const found = BLOCK.exec(text ?? "");
  if (text === null || !found) return text;
  const [above, below] = [text.slice(0, found.index), ownersPart + text.slice(found.index + found[0].length)];
  if (below) return above + below;
  if (found[1] === MADE_FILE && !above) return null;
  return found[1] === ENDED_LINE ? above.slice(0, -1) : above;
}

export function checkMarks(path: string, text: string | null): void {
  const marks = (text ?? "").split("\n").filter((line) => line.includes(BEGIN) || line.includes(END));
  if (marks.length === (blockOf(text) === undefined ? 0 : 2)) return;
  throw failure("boot-not-understood", {
    message: `In ${path}, the lines "${BEGIN}" and "${END}" are no longer one pair.`,
    fix: "Correct them, or delete them with the lines between. Then run the command again.",
  });
}
