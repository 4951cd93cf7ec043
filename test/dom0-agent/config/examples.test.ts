import { existsSync, readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { fromJSONSchema } from "zod";
import { configJsonSchema } from "../../../dom0-agent/config/json-schema.ts";
import { loadConfig, parseConfig } from "../../../dom0-agent/config/load.ts";
import { spec } from "../../../dom0-agent/config/spec.ts";

const read = (path) => readFileSync(path, "utf8");
const blocksOf = (path) =>
  [...read(path).matchAll(/^```yaml\n(.*?)^```/gms)].map(([, block], index) => [`${path} #${index + 1}`, block]);
const examples = readdirSync("examples").filter((name) => name.endsWith(".yaml"));
const schema = fromJSONSchema(configJsonSchema());

test.each([...examples.map((name) => [name, read(`examples/${name}`)]), ...blocksOf("docs/config.md")])(
  "%s loads, and the journal and the JSON Schema take it",
  (_, text) => {
    const specs = parseConfig(text, "examples/any.yaml");
    expect(JSON.parse(JSON.stringify(specs)).map((one) => spec.parse(one))).toStrictEqual(specs);
    expect(schema.safeParse(parse(text)).error).toBeUndefined();
  },
);

test.each([
  "qubes: {a: {lable: red}}",
  "qubes: {a: {driver: free}}",
  "qubes: {a: {steps: [{mode: 644}]}}",
  "version: 1",
])("the JSON Schema refuses %s", (text) => expect(schema.safeParse(parse(text)).success).toBe(false));

test("the manual has a row for every key of a qube", () => {
  const keys = Object.keys(configJsonSchema().properties.defaults.properties);
  expect(keys.filter((key) => !read("docs/config.md").includes(`| \`${key}\` |`))).toEqual([]);
});

test.skipIf(!existsSync("../shared/configs")).each(["two-templates.yaml", "standalone.yaml"])(
  "%s means what the users' own does",
  (name) => expect(loadConfig(`examples/${name}`).specs).toEqual(loadConfig(`../shared/configs/${name}`).specs),
);
