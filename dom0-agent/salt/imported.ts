import type { Field } from "../config/fields/field.ts";
import { isSpelling, rejectNotMap } from "../config/fields/record.ts";
import { quoted } from "../config/problems.ts";
import type { Entry, Node } from "../config/tree.ts";
import type { Draft } from "../config/write.ts";

/** What an import has gathered so far. */
export interface Imported {
  qubes: Map<string, Draft["settings"]>;
  /** The qubes whose devices the file leaves to its user. */
  lackDevices: Set<string>;
  /** What was left behind, or carried over in another form. */
  notes: Set<string>;
}

export function settingsOf({ qubes }: Imported, name: string): Draft["settings"] {
  const settings = qubes.get(name) ?? {};
  qubes.set(name, settings);
  return settings;
}

export function entriesOf(node: Node | undefined, what: string): Entry[] {
  if (node?.kind === "map") return node.entries;
  return (node && node.kind !== "empty" ? rejectNotMap(node, what) : undefined) ?? [];
}

/** The values of the known keys. Each other key gets a note, so that nothing is dropped in silence. */
export function pick<Key extends string>(
  entries: Entry[],
  known: readonly Key[],
  where: string,
  { notes }: Imported,
): Partial<Record<Key, Node>> {
  const picked: Partial<Record<Key, Node>> = {};
  for (const { key, value } of entries) {
    const name = known.find((name) => isSpelling(key, name));
    if (name === undefined) notes.add(`Left out ${quoted(key)} ${where}: qvm-gpu does not read that key there.`);
    else if (picked[name]) notes.add(`Left out ${quoted(key)} ${where}: ${name} is set above it.`);
    else if (value.kind !== "empty") picked[name] = value;
  }
  return picked;
}

export function read<Value>(field: Field<Value>, node: Node | undefined, key: string): Value | undefined {
  return node && field.read(node, key);
}
