import fc from "fast-check";

const SIGNS = [
  ..."\t\n :-#&*!|>'\"[]{},?%@`“\0\u001b()=.",
  "<<: ",
  "&a ",
  "*a",
  "{%",
  "%}",
  "{{",
  "}}",
  "{#",
  " not ",
  " in ",
];

/** The text with a few characters cut out and put in, mostly those that mean something to YAML or Jinja. */
export function damaged(text) {
  const edit = fc.tuple(
    fc.nat(text.length),
    fc.nat(6),
    fc.oneof(fc.constantFrom(...SIGNS), fc.string({ maxLength: 3 })),
  );
  return fc
    .array(edit, { minLength: 1, maxLength: 3 })
    .map((edits) => edits.reduce((now, [at, cut, added]) => now.slice(0, at) + added + now.slice(at + cut), text));
}
