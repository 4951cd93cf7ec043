/** Valid values of a schema, made from the schema itself so that a new goal or probe needs no fixture. */
import fc from "fast-check";

/** A string or a number is drawn from those here that its schema accepts. A new pattern may need one more. */
const SAMPLES = {
  string: [
    "",
    "user",
    "nvidia-driver",
    "libstdc++6:amd64",
    "550.163.01",
    "6.12.122+deb13-amd64",
    "10de:2684",
    "01:00.0",
    "10000:01:00.1",
    "/etc/a b/..c",
    "/usr/bin/nvrun",
    "0644",
    "aGk=",
    "ab".repeat(32),
    "NVRM: Xid (PCI:0000:00:06): 79",
  ],
  number: [0, 1, 42.5, 100, 24_564, 2 ** 40],
};

export function validValues(schema) {
  const { def } = schema;
  switch (def.type) {
    case "object":
      return fc.record(Object.fromEntries(fieldsOf(schema).map(([key, field]) => [key, validValues(field)])), {
        requiredKeys: fieldsOf(schema).flatMap(([key, field]) => (field.def.type === "optional" ? [] : key)),
        noNullPrototype: true,
      });
    case "array":
      return fc.array(validValues(def.element), { maxLength: 3 }).filter((list) => schema.safeParse(list).success);
    case "union":
      return fc.oneof(...def.options.map(validValues));
    case "nullable":
      return fc.option(validValues(def.innerType));
    case "optional":
      return validValues(def.innerType);
    case "enum":
      return fc.constantFrom(...Object.values(def.entries));
    case "literal":
      return fc.constantFrom(...def.values);
    case "boolean":
      return fc.boolean();
    case "null":
      return fc.constant(null);
    // Another schema judges what is in here.
    case "unknown":
      return fc.constantFrom(null, true, "word");
  }
  const accepted = (SAMPLES[def.type] ?? []).filter((sample) => schema.safeParse(sample).success);
  if (accepted.length === 0)
    throw new Error(`No sample is a valid ${def.type} here. Add one to ${import.meta.filename}.`);
  return fc.constantFrom(...accepted);
}

/** Each place where a schema judges a value, as in "gpus.[].name". The whole is "". */
export function placesIn(schema, path = []) {
  const { def } = schema;
  if (def.type === "unknown") return [];
  if (def.type === "union") return [...new Set(def.options.flatMap((option) => placesIn(option, path)))];
  if (def.innerType) return placesIn(def.innerType, path);
  const inner = def.type === "array" ? [[0, def.element]] : fieldsOf(schema);
  return [placeOf(path), ...inner.flatMap(([key, field]) => placesIn(field, [...path, key]))];
}

export const placeOf = (path) => path.map((step) => (typeof step === "number" ? "[]" : step)).join(".");

const fieldsOf = ({ def }) => Object.entries(def.shape ?? {});
