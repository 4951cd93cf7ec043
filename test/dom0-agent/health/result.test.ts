import { expect, test } from "vitest";
import { describeGpus, exitCodeOf } from "../../../dom0-agent/health/result.ts";
import { inSmi, sampleFacts } from "./sample-facts.ts";

test.each([
  [[], 0],
  [["ok", "halted"], 0],
  [["ok", "warning"], 1],
  [["warning", "unknown"], 3],
  [["unknown", "critical"], 2],
])("%j exits with %i", (statuses, exitCode) => {
  expect(exitCodeOf(statuses.map((status) => ({ status, managed: true })))).toBe(exitCode);
});

test("GPUs get dom0's addresses by model, and one that is not at work is listed too", () => {
  const given = [
    { address: "01:00.0", id: "10de:2204", description: "GA102" },
    { address: "02:00.0", id: "10de:2684", description: "AD102" },
  ];
  expect(describeGpus(given, sampleFacts())).toMatchObject([
    { address: "02:00.0", guestAddress: inSmi.address, name: inSmi.name },
    { address: "01:00.0", name: "GA102" },
  ]);
});

test("a qube that is not ours, and does not answer, counts only when it is named", () => {
  const windows = { name: "windows", status: "unknown", managed: false };
  expect([exitCodeOf([windows]), exitCodeOf([windows], ["windows"])]).toEqual([0, 3]);
  expect(exitCodeOf([{ ...windows, status: "critical" }])).toBe(2);
});
