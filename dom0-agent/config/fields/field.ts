import { quoted } from "../problems.ts";
import type { Node } from "../tree.ts";

/** One kind of value in a config: how it is read, and how the JSON Schema describes its usual spellings. */
export interface Field<Value> {
  schema: object;
  /** Undefined means that the node was rejected. `key` is for messages. */
  read(node: Node, key: string): Value | undefined;
}

interface Scalar<Value> {
  schema: object;
  /** Completes "KEY must be …". */
  expected: string;
  fix: string | ((text: string) => string);
  parse(text: string): Value | undefined;
}

export function scalar<Value>({ schema, expected, fix, parse }: Scalar<Value>): Field<Value> {
  return {
    schema,
    read(node, key) {
      const text = node.kind === "text" ? node.text : "";
      const value = node.kind === "text" ? parse(text) : undefined;
      return value ?? rejectAs(node, `${key} must be ${expected}`, typeof fix === "string" ? fix : fix(text));
    },
  };
}

/** Adds what was found to a message that says what was expected. */
export function rejectAs(node: Node, expectation: string, fix: string): undefined {
  if (node.kind === "rejected") return undefined;
  const found = node.kind === "text" ? quoted(node.text) : { list: "a list", map: "a map", empty: "empty" }[node.kind];
  return node.reject(`${expectation}, not ${found}.`, fix);
}

/** One item may stand for a list of one. Rejected items are left out, so that the rest are still checked. */
export function listOf<Item>(
  item: Field<Item>,
  most: number,
  identity?: (item: Item) => string | undefined,
): Field<Item[]> {
  return {
    schema: { anyOf: [{ type: "array", items: item.schema, maxItems: most }, item.schema] },
    read(node, key) {
      const nodes = node.kind === "list" ? node.items : [node];
      if (nodes.length > most) return node.reject(`${key} has more than ${most} items.`, "Shorten the list.");
      const seen = new Set<string | undefined>();
      return nodes.flatMap((each) => {
        const value = item.read(each, `An item of ${key}`);
        if (value === undefined) return [];
        const name = identity?.(value);
        if (name && seen.has(name))
          each.reject(`Duplicate in ${key}: ${name} is listed already.`, "Keep one of the two.");
        seen.add(name);
        return [value];
      });
    },
  };
}
