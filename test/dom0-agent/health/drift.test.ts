import { expect, test } from "vitest";
import { plainSpec } from "../../../dom0-agent/config/spec.ts";
import { drift } from "../../../dom0-agent/health/drift.ts";

const PREFS = { virt_mode: "hvm", kernel: "", maxmem: "0", memory: "4000", qrexec_timeout: "1200" };
const gpu = { address: "01:00.0", port: "00_01.0-00_00.0", mode: "required", options: {} };

function messages({ prefs = {}, ...view }, spec) {
  const values = Object.entries({ ...PREFS, ...prefs }).map(([name, value]) => [name, { value }]);
  const whole = { prefs: Object.fromEntries(values), assigned: [gpu], isStale: false, ...view };
  const asked = spec && { ...plainSpec("work"), devices: [{ address: "01:00.0" }], ...spec };
  return drift("work", whole, asked).map(({ message }) => message);
}

test.each([
  ["as applied", {}, {}],
  ["a label that the host spells with capitals", { prefs: { label: "DarkRed" } }, { label: "darkred" }],
  ["a device named by its port", {}, { devices: [{ address: gpu.port }] }],
  ["an option of which the config says nothing", { assigned: [{ ...gpu, options: { permissive: "True" } }] }, {}],
  ["a template that gave the GPU back", { assigned: [] }, { keepDevices: false }],
  ["a qube that is not managed", { prefs: { virt_mode: "pvh" } }, undefined],
])("no drift: %s", (_, view, spec) => {
  expect(messages(view, spec)).toEqual([]);
});

test.each([
  ["kernel is 6.6.77, not empty", { prefs: { kernel: "6.6.77" } }, {}],
  ["label is red, not purple", { prefs: { label: "red" } }, { label: "purple" }],
  ["01:00.0 is not assigned.", { assigned: [] }, {}],
  ["not assigned as required", { assigned: [{ ...gpu, mode: "auto-attach" }] }, {}],
  ["should only be lent", {}, { keepDevices: false }],
  ["lacks no-strict-reset", {}, { devices: [{ address: "01:00.0", noStrictReset: true }] }],
  // Any value turns an option on.
  [
    "has permissive",
    { assigned: [{ ...gpu, options: { permissive: "False" } }] },
    { devices: [{ address: "01:00.0", permissive: false }] },
  ],
  ["debian-13-nv has changed since work started", { isStale: true, template: "debian-13-nv" }, undefined],
])("%s", (words, view, spec) => {
  expect(messages(view, spec)).toEqual([expect.stringContaining(words)]);
});
