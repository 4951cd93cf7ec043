import fc from "fast-check";
import { expect, test } from "vitest";
import { plainSpec } from "../../../dom0-agent/config/spec.ts";
import { chooseDriver } from "../../../dom0-agent/driver/choose.ts";
import { goals } from "../../../protocol/actions.ts";
import { findingsOf } from "../config/support.ts";

const system = fc.constantFrom(
  ["debian", "12"],
  ["debian", "13"],
  ["fedora", "40"],
  ["fedora", "43"],
  ["fedora", "44"],
);
const devices = fc.array(fc.integer({ min: 0x0f00, max: 0x3400 }), { maxLength: 2 });
const keys = fc.record({ driver: fc.constantFrom("auto", "open", "proprietary"), nvidiaRepo: fc.boolean() });

test("a choice suits every card and the config, and a refusal has a cause of the card's", () => {
  fc.assert(
    fc.property(system, devices, keys, ([distribution, release], ids, asked) => {
      const gpuIds = ids.map((id) => `10de:${id.toString(16).padStart(4, "0")}`);
      const [refusal] = findingsOf(() => {
        const spec = { ...plainSpec("gpu"), ...asked };
        const { packages, flavour, nvidiaRepo } = chooseDriver({ spec, distribution, release, gpuIds });
        goals.driver.parse({ packages, extra: [], flavour });
        // The open modules' own list starts at 1e02, and Blackwell at 2900.
        if (ids.some((id) => id < 0x1e02)) expect(flavour).toBe("proprietary");
        if (ids.some((id) => id >= 0x2900)) expect([flavour, nvidiaRepo]).toEqual(["open", distribution === "debian"]);
        expect([flavour, "auto"]).toContain(asked.driver);
        if (nvidiaRepo) expect(asked.nvidiaRepo).toBe(true);
      });
      if (refusal) expect(refusal.code).toMatch(/^(legacy-gpu|driver-too-old|open-module-.*)$/);
      if (refusal) expect(refusal.message).not.toMatch(/undefined|Infinity|"packages"/);
    }),
  );
});
