import fc from "fast-check";
import { expect, test } from "vitest";
import { goals } from "../../protocol/actions.ts";
import { reply, request } from "../../protocol/messages.ts";
import { probeResults } from "../../protocol/probes.ts";
import { absolutePath, packageName } from "../../protocol/values.ts";

const results = Object.values(probeResults);

test("no schema throws, and none lets through what it would then change", () => {
  fc.assert(
    fc.property(fc.jsonValue(), (value) => {
      for (const schema of [reply, request, ...results, ...Object.values(goals)]) {
        const parsed = schema.safeParse(value);
        if (parsed.success) expect(parsed.data).toEqual(value);
      }
    }),
  );
});

test("a valid result with any further key is refused", () => {
  const found = {
    state: "found",
    name: "nvidia-current",
    kernel: "6.12.122+deb13-amd64",
    version: "550.163.01",
    flavour: "open",
  };
  expect(probeResults.modinfo.safeParse(found).success).toBe(true);
  fc.assert(
    fc.property(
      fc.string().filter((key) => !(key in found)),
      fc.jsonValue(),
      (key, value) => {
        expect(probeResults.modinfo.safeParse({ ...found, [key]: value }).success).toBe(false);
      },
    ),
  );
});

test("a package name is never an option, a removal, a path, a pattern or more than one word", () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(..."ab1-+./ *;$\n=_") }), (name) => {
      if (packageName.safeParse(name).success) expect(name).not.toMatch(/^-|-$|[\s/*;$]/);
    }),
  );
});

test("a path that passes is absolute and never climbs", () => {
  fc.assert(
    fc.property(fc.array(fc.constantFrom("", ".", "..", "etc", "a b", "..a", "x\n")), (parts) => {
      const isPlain = parts.length > 0 && parts.every((part) => ["etc", "a b", "..a"].includes(part));
      expect(absolutePath.safeParse(`/${parts.join("/")}`).success).toBe(isPlain);
    }),
  );
});
