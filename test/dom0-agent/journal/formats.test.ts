/** test/fixtures/journal has a folder for each format that was ever released. Its files are never edited. */
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { readEntry, writeEntry } from "../../../dom0-agent/journal/journal.ts";
import { withDevicesNamed } from "../../../dom0-agent/machine/unnamed-devices.ts";

const FORMAT_1 = "test/fixtures/journal/1";
const fixture = (file) => JSON.parse(readFileSync(join(FORMAT_1, file), "utf8"));

function opened(stored) {
  const state = mkdtempSync(join(tmpdir(), "qvm-gpu-test-"));
  onTestFinished(() => rmSync(state, { recursive: true }));
  mkdirSync(join(state, "journal"));
  writeFileSync(join(state, `journal/${stored.spec.name}.json`), JSON.stringify(stored));
  vi.stubEnv("QVM_GPU_STATE_DIR", state);
  return readEntry(stored.spec.name);
}

const befores = (settings) => Object.fromEntries(Object.entries(settings).map(([name, { before }]) => [name, before]));

test.each(readdirSync(FORMAT_1))("%s of format 1 opens whole, and reads the same once written as format 2", (file) => {
  const old = fixture(file);
  const entry = opened(old);
  const { goals, ...verified } = old.verified;
  expect(entry).toMatchObject({
    version: 2,
    asked: { spec: old.spec, appSpecs: old.appSpecs, skipDom0: old.skipDom0 },
    qube: { origin: old.origin, uuid: old.uuid, source: old.spec.source, cloneFinished: true, wasEverFinished: true },
    work: { status: "done", builtFor: old.builtFor, rootGrownTo: old.rootGrownTo },
    guest: { goals },
    verified,
  });
  expect(befores(entry.changed.prefs)).toEqual(old.before.prefs);
  expect(entry.changed.devices.map(({ address }) => address)).toEqual(Object.keys(old.before.devices));
  expect(entry.changed.oldRoot?.revision).toBe(old.before.root?.revision);
  writeEntry(entry);
  expect(readEntry(old.spec.name)).toEqual({ ...entry, updatedAt: expect.any(String) });
});

test("what format 1 wrote follows from its spec", () => {
  expect(opened(fixture("gpu.json")).changed.prefs).toEqual({
    label: { before: "black", written: ["purple"] },
    memory: { before: null, written: ["8192"] },
  });
});

test("format 1 names no boot, so neither its boot nor its yes to a restart is taken over", () => {
  const crashed = { status: "working", phase: "install", power: "started", agreed: ["everything"], foundRunning: true };
  const { power, consent } = opened({ ...fixture("gpu.json"), ...crashed });
  expect(power).toMatchObject({ ourBoot: { id: null }, leaveRunning: true });
  expect(consent.yeses.map(({ topic }) => topic)).toEqual(["template", "noRollback", "memory", "inherit", "rescue"]);
});

const NVIDIA = "dom0+00_06.0-00_00.0+0x10de+0x2684++p030000";
const AMD = "dom0+00_01.0-00_00.0+0x1002+0x744c++p030000";
const at = (argument, address) => ({
  argument,
  address,
  port: argument.split("+")[1],
  id: argument === AMD ? "1002:744c" : "10de:2684",
  isNvidia: argument !== AMD,
});

test.each([
  ["where it was", [at(AMD, "01:00.0"), at(NVIDIA, "02:00.0")], [NVIDIA]],
  ["taken out", [at(AMD, "01:00.0")], [NVIDIA]],
  ["renumbered, with the owner's card at its address", [at(AMD, "02:00.0"), at(NVIDIA, "03:00.0")], []],
])("the assignment that format 1 made at 02:00.0, with its card %s", (_, devices, ours) => {
  const changed = { devices: [{ argument: "", address: "02:00.0" }], setAside: [] };
  const assigned = [AMD, NVIDIA].map((argument) => ({ argument, address: "a port" }));
  expect(withDevicesNamed(changed, assigned, devices).map(({ argument }) => argument)).toEqual(ours);
});
