import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LIMITS } from "../protocol/limits.ts";

const page = readFileSync("SECURITY.md", "utf8");

function linesIn(path) {
  if (statSync(path).isFile()) return readFileSync(path, "utf8").split("\n").length - 1;
  return readdirSync(path).reduce((sum, name) => sum + linesIn(join(path, name)), 0);
}

test("SECURITY.md gives the size of what an auditor reads to within 15%", () => {
  const rows = [...page.matchAll(/^\| `([^`]+)` \| ([\d,]+) \|/gm)];
  expect(rows.length).toBeGreaterThan(5);
  for (const [, path, stated] of rows) {
    const lines = linesIn(path);
    expect(Math.abs(Number(stated.replace(",", "")) / lines - 1), `${path} has ${lines} lines`).toBeLessThan(0.15);
  }
});

test("SECURITY.md states the limits that are enforced", () => {
  const UNITS = { "": 1, KiB: 2 ** 10, MiB: 2 ** 20, s: 1000, h: 3_600_000 };
  const rows = [...page.matchAll(/\(`(\w+)`\) \| ([\d,]+) ?(\w*) \|/g)];
  const stated = rows.map(([, name, number, unit]) => [name, Number(number.replace(",", "")) * UNITS[unit]]);
  const { progressMs: _pace, heartbeatMs: _beat, requestBytes: _ours, ...enforced } = LIMITS;
  expect(Object.fromEntries(stated)).toEqual(enforced);
});
