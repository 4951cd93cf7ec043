import { quoted } from "../../config/problems.ts";
import { type Entry, type Node, rejectDuplicate } from "../../config/tree.ts";
import type { Expression } from "./expression.ts";
import { type Place, refuse } from "./refusal.ts";

/** The same tree as YAML gives, so that the config's own readers judge both. */
export type Value = Node & { isFalse?: boolean; isId?: boolean };

export interface Scope {
  /** grains['id']: the qube that the file is rendered for. */
  id: string;
  variables: Map<string, Value>;
  /** Gains every name that the id is compared with. */
  mentioned: Set<string>;
}

export function evaluate(expression: Expression, scope: Scope): Value {
  const { place } = expression;
  const { reject } = place;
  const of = (inner: Expression) => evaluate(inner, scope);
  switch (expression.kind) {
    case "string":
      return { kind: "text", text: expression.text, isFalse: expression.text === "", reject };
    case "number":
      return { kind: "text", text: expression.text, isFalse: Number(expression.text) === 0, reject };
    case "name":
      return variable(expression.text, place, scope);
    case "list":
      return { kind: "list", items: expression.items.map(of), isFalse: expression.items.length === 0, reject };
    case "map":
      return { kind: "map", entries: entries(expression.pairs, scope), isFalse: expression.pairs.length === 0, reject };
    case "item":
      return lookUp(expression, scope);
    case "not":
      return truth(of(expression.operand).isFalse === true, place);
    case "and":
    case "or":
      // Every operand is looked at, to learn the names in it.
      return expression.items
        .map(of)
        .reduce((left, right) => (!left.isFalse === (expression.kind === "or") ? left : right));
    case "==":
    case "in":
      return truth(compare(expression.kind, of(expression.left), of(expression.right), place, scope), place);
  }
}

function truth(isTrue: boolean, { reject }: Place): Value {
  return { kind: "text", text: isTrue ? "True" : "False", isFalse: !isTrue, reject };
}

function variable(name: string, place: Place, { variables }: Scope): Value {
  if (/^([Tt]rue|[Ff]alse)$/.test(name)) return truth(/^t/i.test(name), place);
  if (/^[Nn]one$/.test(name)) return { kind: "empty", isFalse: true, reject: place.reject };
  return variables.get(name) ?? refuse(place, `the variable ${quoted(name)}, which this file does not set`);
}

function entries(pairs: [Expression, Expression][], scope: Scope): Entry[] {
  const found = new Map<string, Entry>();
  for (const [name, value] of pairs) {
    const key = textOf(evaluate(name, scope), name.place);
    if (found.has(key)) rejectDuplicate(key, name.place.reject);
    found.set(key, { key, rejectKey: name.place.reject, value: evaluate(value, scope) });
  }
  return [...found.values()];
}

function lookUp({ of, keys, place }: Extract<Expression, { kind: "item" }>, scope: Scope): Value {
  const path = keys.map((key) => textOf(evaluate(key, scope), key.place));
  if (of.kind === "name" && of.text === "grains") {
    if (path.join() !== "id") refuse(place, `the grain ${quoted(path.join("."))}, which only Salt knows`);
    return { kind: "text", text: scope.id, isId: true, reject: place.reject };
  }
  return path.reduce(
    (value: Value, key) => {
      const inMap = value.kind === "map" ? value.entries.find((entry) => entry.key === key)?.value : undefined;
      const found = value.kind === "list" ? value.items[Number(key)] : inMap;
      return found ?? place.stop(`There is no item ${quoted(key)} here.`, "Correct the name, or set the item.");
    },
    evaluate(of, scope),
  );
}

function compare(operator: "==" | "in", left: Value, right: Value, place: Place, { mentioned }: Scope): boolean {
  const text = textOf(left, place);
  if (operator === "in" && right.kind === "text") return right.text.includes(text);
  const members = operator === "in" && right.kind === "list" ? right.items : [right];
  const texts =
    operator === "in" && right.kind === "map"
      ? right.entries.map(({ key }) => key)
      : members.map((member) => textOf(member, place));
  if (left.isId) for (const name of texts) mentioned.add(name);
  if (right.isId) mentioned.add(text);
  return texts.includes(text);
}

function textOf(value: Value, place: Place): string {
  return value.kind === "text" ? value.text : refuse(place, "a key or a comparison that is not of plain text");
}
