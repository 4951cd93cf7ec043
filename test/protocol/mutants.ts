/** Values that differ from a valid one in a single place. */
import fc from "fast-check";

/** What to do to a value. Each kind of value reads the parts that concern it. */
export const mutations = fc.record({
  kind: fc.constantFrom("replace", "nudge", "shorten"),
  other: fc.jsonValue({ maxDepth: 1 }),
  character: fc.constantFrom(..."a0-./ \n\0\u001b\u202e"),
  position: fc.nat(),
  number: fc.constantFrom(-1, 0.5, 2, 101, 2 ** 53, Number.MAX_VALUE),
});

export function mutated(value, { kind, other, character, position, number }) {
  if (kind === "replace" || value === null) return other;
  if (typeof value === "boolean") return kind === "nudge" ? !value : String(value);
  if (typeof value === "number") return kind === "nudge" ? number : String(value);
  if (typeof value === "string") {
    const at = position % (value.length + 1);
    return value.slice(0, at) + (kind === "nudge" ? character + value.slice(at) : value.slice(at + 1));
  }
  if (Array.isArray(value)) return kind === "nudge" ? [...value, value[0] ?? other] : value.slice(1);
  const entries = Object.entries(value);
  if (kind === "nudge") return { ...value, [character]: other };
  return Object.fromEntries(entries.filter((_, index) => index !== position % entries.length));
}

/** The whole and each part of it, with a function that gives the whole with another value in that place. */
export function partsOf(value, path = [], withPart = (part) => part) {
  const isList = Array.isArray(value);
  const inner = isList ? [...value.entries()] : Object.entries(typeof value === "object" && value ? value : {});
  return [
    { path, value, withPart },
    ...inner.flatMap(([key, part]) =>
      partsOf(part, [...path, key], (other) => withPart(isList ? value.with(key, other) : { ...value, [key]: other })),
    ),
  ];
}
