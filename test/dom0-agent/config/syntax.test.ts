import { expect, test } from "vitest";
import { loadConfig } from "../../../dom0-agent/config/load.ts";
import { errorsOf, findingsOf, oneQube } from "./support.ts";

const lines = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join("\n");

test.each([
  ["qubes:\n\tgpu:\n", /2:1: .*tab/],
  [oneQube("label: “red”"), /3:12: .*curly quotes/],
  [oneQube("devices: [‘01:00.0’]"), /3:15: .*curly quotes/],
  ["qubes:\n\u00a0\u00a0gpu:\n", /2:1: .*no-break/],
  [oneQube("label: red", "label: blue"), /4:5: Duplicate key "label"/],
  [oneQube("menuitems: []", "menu-items: []"), /4:5: Duplicate key "menu_items"/],
  ["qubes:\n  a:\n  a:\n", /3:3: Duplicate key "a"/],
  [oneQube("source:x", "label: red"), /3:5: This line is not a key with a value/],
  [`${oneQube()}---\n${oneQube()}`, /second YAML document/],
  [`\`\`\`yaml\n${oneQube()}\`\`\`\n`, /1:1: .*Markdown/],
  ["nvidia-driver:\n{% if x %}\n  a: b\n{% endif %}\n", /2:1: This is Jinja/],
  [oneQube("label: *red"), /No anchor/],
  [oneQube("steps:", "- command: rm /a", "  unless: ! test -e /a"), /leading "!"/],
])("the cause is named for %j", (text, message) => {
  expect(errorsOf(text)).toEqual([expect.stringMatching(message)]);
});

test("curly quotes and tabs are left alone inside a text", () => {
  expect(errorsOf(oneQube("steps:", "- file: /a # “b”", "  content: |", "    “x”", "    \ty"))).toEqual([]);
});

test.each([
  ["aliases", `a: &a x\n${lines(201, (n) => `k${n}: *a`)}`, /more than 200 aliases/],
  ["aliases of aliases", `a0: &a0 [x]\n${lines(60, (n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`)}`, /100000 values/],
  ["depth", `${"[".repeat(40)}${"]".repeat(40)}`, /nested more than 32/],
  ["qubes", `qubes:\n${lines(501, (n) => `  q${n}:`)}`, /more than 500 qubes/],
])("the limit on %s is stated", (_, text, message) => {
  expect(errorsOf(text)).toEqual([expect.stringMatching(message)]);
});

test("a file without end is refused at the size limit", () => {
  expect(findingsOf(() => loadConfig(process.execPath))[0].message).toMatch(/larger than the limit of 256 KiB/);
});

test("errors past the hundredth are counted", () => {
  expect(errorsOf(lines(130, (n) => `k${n}: 1`)).slice(100)).toEqual(["c.yaml has 30 more errors."]);
});
