import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { LIMITS } from "../protocol/limits.ts";
import { securityPage } from "../scripts/audit-list.ts";

const page = readFileSync("SECURITY.md", "utf8");

const SIZE = /(?<=\| )[\d,]+(?= \|)/g;
const sizesIn = (text) => (text.match(SIZE) ?? []).map((size) => Number(size.replace(",", "")));
const AGAIN = "Run: npx tsx scripts/audit-list.ts";

test("SECURITY.md lists what the imports say, with sizes to within 15% or 30 lines", async () => {
  const derived = await securityPage();
  expect(page.replace(SIZE, "N"), AGAIN).toBe(derived.replace(SIZE, "N"));
  const stated = sizesIn(page);
  const wrong = sizesIn(derived).filter((size, at) => Math.abs(stated[at] - size) > Math.max(30, size * 0.15));
  expect(wrong, AGAIN).toEqual([]);
});

test.each(["causes", "health", "daemon", "journal"])("SECURITY.md says that %s handles a qube's text", (folder) => {
  expect(page).toMatch(new RegExp(`^\\| \`dom0-agent/${folder}\` \\| [\\d,]+ \\| [a-z]`, "m"));
});

test("SECURITY.md states the limits that are enforced", () => {
  const UNITS = { "": 1, KiB: 2 ** 10, MiB: 2 ** 20, s: 1000, h: 3_600_000 };
  const rows = [...page.matchAll(/\(`(\w+)`\) \| ([\d,]+) ?(\w*) \|/g)];
  const stated = rows.map(([, name, number, unit]) => [name, Number(number.replace(",", "")) * UNITS[unit]]);
  const { progressMs: _pace, heartbeatMs: _beat, requestBytes: _ours, ...enforced } = LIMITS;
  expect(Object.fromEntries(stated)).toEqual(enforced);
});
