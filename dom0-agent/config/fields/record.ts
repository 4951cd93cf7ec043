import { nearest } from "../nearest.ts";
import { quoted } from "../problems.ts";
import { type Entry, type Node, rejectDuplicate } from "../tree.ts";
import { type Field, rejectAs } from "./field.ts";

/** The keys of one kind of map: how each is read, and what it is for. */
export type Keys = Record<string, readonly [field: Field<unknown>, about: string]>;

export interface Filled<Table extends Keys> {
  /** A key that is empty or was rejected is here as undefined. */
  values: { [Key in keyof Table]?: ReturnType<Table[Key][0]["read"]> };
  entries: { [Key in keyof Table]?: Entry };
}

/** `hint` may know better than the nearest key what an unknown one was meant to be. */
export function record<Table extends Keys>(
  keys: Table,
  { required = [], hint }: { required?: (keyof Table)[]; hint?: (entry: Entry) => string | undefined } = {},
): Field<Filled<Table>> {
  const names = Object.keys(keys);
  const properties = Object.entries(keys).map(([name, [{ schema }, description]]) => [
    name,
    { description, ...schema },
  ]);
  return {
    schema: { type: "object", properties: Object.fromEntries(properties), required, additionalProperties: false },
    read(node, key) {
      if (node.kind !== "map" && node.kind !== "empty") return rejectNotMap(node, key);
      const values: Record<string, unknown> = {};
      const entries: Record<string, Entry> = {};
      for (const entry of node.kind === "map" ? node.entries : []) {
        const name = names.find((name) => isSpelling(entry.key, name));
        if (name === undefined) rejectUnknown(entry, names, hint?.(entry));
        else if (name in entries) rejectDuplicate(name, entry.rejectKey);
        else {
          entries[name] = entry;
          values[name] = entry.value.kind === "empty" ? undefined : keys[name]?.[0].read(entry.value, name);
        }
      }
      return { values, entries } as Filled<Table>;
    },
  };
}

/** menu_items, menu-items, menuitems and MenuItems are one key. */
export function isSpelling(typed: string, name: string): boolean {
  return typed.toLowerCase().replace(/[-_]/g, "") === name.replaceAll("_", "");
}

export function rejectNotMap(node: Node, key: string): undefined {
  const fix = 'Write each as "key: value" on an indented line of its own, with a space after the colon and no "-".';
  return rejectAs(node, `${key} must be keys with values`, fix);
}

function rejectUnknown({ key, rejectKey }: Entry, names: string[], hint: string | undefined): void {
  const near = hint ? undefined : nearest(key, names);
  const fix = near ? `Write "${near}", or take the key out.` : `The keys here are: ${names.join(", ")}.`;
  rejectKey(`Unknown key ${quoted(key)}.${near ? ` Did you mean "${near}"?` : ""}`, hint ?? fix);
}
