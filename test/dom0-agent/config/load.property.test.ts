import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { parseAddress } from "../../../dom0-agent/config/fields/devices.ts";
import { configJsonSchema } from "../../../dom0-agent/config/json-schema.ts";
import { parseConfig } from "../../../dom0-agent/config/load.ts";
import { qubeName, spec } from "../../../dom0-agent/config/spec.ts";
import { configText } from "../../../dom0-agent/config/write.ts";
import { damaged } from "./damaged.ts";
import { findingsOf, specsOf } from "./support.ts";

/** Either specs that the journal takes, or errors that each have a place and a fix, and that a terminal can show. */
function expectSpecsOrErrors(text) {
  const findings = findingsOf(() => parseConfig(text, "examples/c.yaml").map((one) => spec.parse(one)));
  for (const { message, fix } of findings) {
    expect(message).toMatch(/^examples\/c\.yaml(:[1-9]\d*:[1-9]\d*:| has) \P{C}+$/u);
    expect(fix).toMatch(/^\P{C}+$/u);
  }
}

test("any text gives specs or errors", () => {
  fc.assert(fc.property(fc.string({ unit: "binary" }), expectSpecsOrErrors));
});

test.each(["two-templates", "steps"])("a damaged %s.yaml gives specs or errors", (name) => {
  fc.assert(fc.property(damaged(readFileSync(`examples/${name}.yaml`, "utf8")), expectSpecsOrErrors));
});

test("any value under any key gives specs or errors", () => {
  const key = fc.constantFrom(...Object.keys(configJsonSchema().properties.defaults.properties));
  const settings = fc.dictionary(key, fc.jsonValue({ maxDepth: 2 }), { maxKeys: 2 });
  fc.assert(fc.property(settings, (gpu) => expectSpecsOrErrors(stringify({ qubes: { gpu } }))));
});

test("every spelling of an address is that address", () => {
  const hex = (max) => fc.nat(max).map((number) => number.toString(16).padStart(2, "0"));
  fc.assert(
    fc.property(hex(255), hex(31), fc.nat(7), (bus, slot, part) => {
      const address = `${bus}:${slot}.${part}`;
      for (const typed of [address.toUpperCase(), `0000:${address}`, `dom0:${bus}_${slot}.${part}`]) {
        expect(parseAddress(typed)).toBe(address);
      }
      expect(specsOf(`qubes:\n  a:\n    devices:\n      - ${address}`)[0].devices).toEqual([{ address }]);
    }),
  );
});

test("what is written reads back the same, whatever its comments hold", () => {
  const name = fc
    .oneof(fc.constantFrom("null", "yes", "No", "constructor", "source"), fc.stringMatching(/^[A-Za-z][\w.-]{0,30}$/))
    .filter((one) => qubeName.safeParse(one).success);
  fc.assert(
    fc.property(name, fc.string({ unit: "binary" }), (name, comment) => {
      const text = configText([comment], [{ name, comment, settings: { prime: true }, remarks: { prime: comment } }]);
      expect(specsOf(text)).toMatchObject([{ name, prime: true }]);
    }),
  );
});
