import { type Problems, quoted } from "../../config/problems.ts";
import { type Expression, parseExpression } from "./expression.ts";
import { malformed, type Place, refuse } from "./refusal.ts";
import { cut, type Token } from "./tags.ts";

export type Statement =
  | { kind: "text"; text: string; place: Place }
  | { kind: "print"; value: Expression }
  | { kind: "set"; name: string; value: Expression }
  | { kind: "if"; branches: Branch[]; place: Place };

interface Branch {
  /** Null for "else". */
  condition: Expression | null;
  body: Statement[];
}

const MAX_DEPTH = 32;

/** Reads all of the file, so that what cannot be read is refused even in a branch that no qube takes. */
export function parseJinja(source: string, problems: Problems): Statement[] {
  const top: Statement[] = [];
  const open: { branches: Branch[]; place: Place }[] = [];
  for (const piece of cut(source, problems)) {
    const { place } = piece;
    const block = open.at(-1);
    const body = block?.branches.at(-1)?.body ?? top;
    if (piece.kind === "text") body.push(piece);
    else if (piece.kind === "{{") body.push({ kind: "print", value: parseExpression(piece.tokens, place) });
    else {
      const [{ text: word } = { text: "" }, ...rest] = piece.tokens;
      const branch = (): Branch => ({ condition: word === "else" ? null : parseExpression(rest, place), body: [] });
      if (word === "set") body.push(assignment(rest, place));
      else if (word === "if") {
        const statement = { kind: "if" as const, branches: [branch()], place };
        body.push(statement);
        if (open.push(statement) > MAX_DEPTH) refuse(place, `"if" nested more than ${MAX_DEPTH} deep`);
      } else if (!["elif", "else", "endif"].includes(word)) refuse(place, `the tag ${quoted(word)}`);
      else if (word !== "elif" && rest.length > 0) malformed(place, `nothing may follow "${word}"`);
      else if (word === "endif" && block) open.pop();
      else if (block?.branches.at(-1)?.condition) block.branches.push(branch());
      else malformed(place, `this "${word}" has no "if"`);
    }
  }
  for (const { place } of open) malformed(place, 'this "if" has no "endif"');
  return top;
}

function assignment([name, equals, ...value]: Token[], place: Place): Statement {
  if (name?.kind !== "name" || equals?.text !== "=") return refuse(place, 'a "set" that is not NAME = VALUE');
  return { kind: "set", name: name.text, value: parseExpression(value, place) };
}
