/** The expressions that these files use. There is no call among them, so a file can make nothing run. */
import { quoted } from "../../config/problems.ts";
import { malformed, type Place, refuse } from "./refusal.ts";
import type { Token } from "./tags.ts";

export type Expression = { place: Place } & (
  | { kind: "string" | "number" | "name"; text: string }
  | { kind: "list" | "and" | "or"; items: Expression[] }
  | { kind: "map"; pairs: [Expression, Expression][] }
  | { kind: "item"; of: Expression; keys: Expression[] }
  | { kind: "not"; operand: Expression }
  | { kind: "==" | "in"; left: Expression; right: Expression }
);

const MAX_DEPTH = 32;

export function parseExpression(tokens: Token[], tag: Place): Expression {
  let next = 0;
  let depth = 0;
  const here = () => tokens[next]?.place ?? tag;
  const sees = (text: string, ahead = 0) =>
    tokens[next + ahead]?.text === text && tokens[next + ahead]?.kind !== "string";
  const takes = (text: string) => sees(text) && ++next > 0;
  const unexpected = () => rejectToken(tokens, next, tag);

  function joined(kind: "and" | "or", part: () => Expression): Expression {
    const first = part();
    const items = [first];
    while (takes(kind)) items.push(part());
    return items.length > 1 ? { kind, items, place: first.place } : first;
  }

  const expression = (): Expression => joined("or", () => joined("and", comparison));

  function comparison(): Expression {
    const place = here();
    if (++depth > MAX_DEPTH) refuse(place, `an expression nested more than ${MAX_DEPTH} deep`);
    let result: Expression = takes("not") ? { kind: "not", operand: comparison(), place } : item();
    const isNegated = sees("!=") || (sees("in", 1) && takes("not"));
    const kind = sees("in") ? "in" : "==";
    if (takes("in") || takes("==") || takes("!=")) result = { kind, left: result, right: item(), place };
    depth--;
    return isNegated ? { kind: "not", operand: result, place } : result;
  }

  function item(): Expression {
    const of = atom();
    const keys: Expression[] = [];
    while (sees("[") || sees(".")) {
      if (takes("."))
        keys.push({ ...(tokens[next]?.kind === "name" ? (tokens[next++] as Token) : unexpected()), kind: "string" });
      else if (takes("[")) keys.push(...until("]", expression));
    }
    return keys.length > 0 ? { kind: "item", of, keys, place: of.place } : of;
  }

  function atom(): Expression {
    const place = here();
    if (takes("[")) return { kind: "list", items: until("]", expression), place };
    if (takes("{")) return { kind: "map", pairs: until("}", pair), place };
    if (takes("(")) {
      const items = until(")", expression);
      return items.length === 1 && items[0] && !sees(",", -2) ? items[0] : { kind: "list", items, place };
    }
    const token = tokens[next];
    if (!token || token.kind === "sign") return unexpected();
    next++;
    return { kind: token.kind, text: token.text, place };
  }

  const pair = (): [Expression, Expression] => [expression(), takes(":") ? expression() : unexpected()];

  function until<Part>(closing: string, part: () => Part): Part[] {
    const parts: Part[] = [];
    while (!takes(closing)) {
      parts.push(part());
      if (!takes(",") && !sees(closing)) unexpected();
    }
    return parts;
  }

  const result = expression();
  return next < tokens.length ? unexpected() : result;
}

/** Names the part of Jinja that begins with this token, if it is one. */
function rejectToken(tokens: Token[], index: number, tag: Place): never {
  const token = tokens[index];
  if (!token) return malformed(tag, "the expression ends too soon");
  const { text, place } = token;
  const following = quoted(tokens[index + 1]?.text ?? "");
  const callee = tokens.slice(0, index).findLast(({ kind }) => kind !== "sign");
  if (token.kind === "string") return malformed(place, `a comma is missing before ${quoted(text)}`);
  if (text === "(") return refuse(place, `the call of ${quoted(callee?.text ?? "")}`);
  if (text === "|") return refuse(place, `the filter ${following}`);
  if (text === "is") return refuse(place, `the test "is" with ${following}`);
  if (text === "if") return refuse(place, 'an inline "if"');
  if (/^([-+*/%~<>]|[<>]=)$/.test(text)) return refuse(place, `the operator ${quoted(text)}`);
  return malformed(place, `${quoted(text)} does not belong here`);
}
