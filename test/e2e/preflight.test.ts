import { existsSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { codesOf, command, DEBIAN } from "../support/qubes.ts";
import { createSim, openSim } from "../support/sim.ts";

const sim = openSim({
  gpus: [
    { address: "01:00", id: "10de:2684" },
    { address: "02:00", id: "10de:2204", boot_vga: true, hidden: false },
    { address: "03:00", id: "10de:2b85" },
    { address: "04:00", id: "10de:1180" },
  ],
  templates: [{ name: "arch", distribution: "arch", version: "20261201" }],
  qubes: [{ name: "work", template: "debian-13-xfce" }],
});

const REFUSED = {
  absent: [{ ...DEBIAN, devices: ["09:00.0"] }, ["device-missing"]],
  screen: [{ ...DEBIAN, devices: ["02:00.0", "02:00.1"] }, ["gpu-draws-dom0"]],
  audio: [{ ...DEBIAN, devices: ["01:00.1"] }, ["no-gpu-listed"]],
  typo: [{ ...DEBIAN, source: "debian-13-xcfe" }, ["source-missing"]],
  "from-app": [{ ...DEBIAN, source: "sys-firewall" }, ["source-unsuitable"]],
  "no-network": [{ ...DEBIAN, source: "debian-13-minimal", class: "standalone" }, ["source-unsuitable"]],
  huge: [
    { ...DEBIAN, devices: ["01:00.0", "09:00.0"], memory: 128000, vcpus: 48 },
    ["device-missing", "not-enough-memory", "not-enough-cpus"],
  ],
  rolling: [{ ...DEBIAN, source: "arch" }, ["unsupported-distribution"]],
  pink: [{ ...DEBIAN, label: "pink" }, ["unknown-label"]],
  blackwell: [{ ...DEBIAN, devices: ["03:00.0", "03:00.1"] }, ["driver-too-old"]],
  kepler: [{ ...DEBIAN, devices: ["04:00.0", "04:00.1"] }, ["legacy-gpu"]],
  work: [DEBIAN, ["name-taken"]],
  nowhere: [{ devices: DEBIAN.devices }, ["source-missing"]],
  "fedora-43-xfce": [{ class: "standalone" }, ["wrong-class"]],
  "on-pink": [{ source: "pink", class: "app" }, ["dependency-failed"]],
};

let before, result;
beforeAll(async () => {
  before = await sim.state();
  const qubes = Object.fromEntries(Object.entries(REFUSED).map(([name, [spec]]) => [name, spec]));
  result = await command(sim, ["apply", "--yes"], qubes);
});
afterAll(sim.remove);

test.each(Object.entries(REFUSED))("%s is refused with its cause and a fix", (name, [, codes]) => {
  expect(result.of(name)).toMatchObject({ ok: false, changed: false, boots: 0 });
  expect(codesOf(result.of(name))).toEqual(codes);
  expect(result.of(name).findings[0].fix).toMatch(/\w/);
});

test("nothing has changed, and nothing is journalled", async () => {
  expect(result.exitCode).toBe(1);
  expect(await sim.state()).toEqual(before);
  expect(existsSync(join(sim.stateDir, "journal"))).toBe(false);
});

test("a typo gets the nearest name", async () => {
  expect(result.of("typo").findings[0].fix).toContain("Did you mean debian-13-xfce?");
  const unknown = await command(sim, ["apply", "wrok"]);
  expect(unknown).toMatchObject({
    exitCode: 2,
    qubes: [],
    findings: [{ code: "no-such-qube", fix: "Did you mean work?" }],
  });
});

test.each([
  [{ iommu: false }, "no-iommu"],
  [{ pool_size: 30 }, "no-space"],
])("a host with %j is refused", async (host, code) => {
  expect(codesOf((await command(createSim(host), ["apply"], { gpu: DEBIAN })).qubes[0])).toEqual([code]);
});
