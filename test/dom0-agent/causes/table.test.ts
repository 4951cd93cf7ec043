import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { ERROR_PATTERNS, PATTERNS } from "../../../dom0-agent/causes/diagnose.ts";
import { passage } from "../../../dom0-agent/causes/log/passage.ts";
import { prepare, Scanner } from "../../../dom0-agent/causes/log/scanner.ts";
import { causes } from "../../../dom0-agent/causes/table.ts";
import { failingLogs, harmlessLogs, unknownLogs } from "./logs.ts";

const ALL_PATTERNS = [...PATTERNS, ...ERROR_PATTERNS];
const EXPRESSIONS = ALL_PATTERNS.filter((pattern) => pattern instanceof RegExp);

test("no two files of the table have the same code, and none is left out", async () => {
  const files = readdirSync(new URL("../../../dom0-agent/causes/table", import.meta.url));
  const modules = await Promise.all(
    files.map((file) => import(`../../../dom0-agent/causes/table/${file.slice(0, -3)}.ts`)),
  );
  const tables = modules.flatMap((module) => Object.entries(module).filter(([name]) => name.endsWith("Causes")));
  const rows = tables.flatMap(([, table]) => Object.entries(table));
  expect(rows.filter(([code, row]) => causes[code] !== row).map(([code]) => code)).toEqual([]);
});

test("what a cause explains is a cause, and never leads back to it", () => {
  const follow = (code, path) => {
    expect(causes, path.join(" > ")).toHaveProperty(code);
    expect(path).not.toContain(code);
    for (const next of causes[code].explains ?? []) follow(next, [...path, code]);
  };
  for (const code of Object.keys(causes)) follow(code, []);
});

test("every pattern matches one of our logs, and is not skipped there", () => {
  const logs = [...failingLogs, ...harmlessLogs, ...unknownLogs].map(({ log }) => ({ log, bare: passage(log).bare }));
  const isFound = (pattern) => {
    const { find } = prepare(pattern);
    const scanner = new Scanner([pattern]);
    scanner.write(logs.find(({ bare }) => find(bare, 0))?.log ?? "");
    return scanner.end()(pattern).length > 0;
  };
  expect(ALL_PATTERNS.filter((pattern) => !isFound(pattern))).toEqual([]);
});

test("every repetition in a pattern has a bound, which keeps the time linear", () => {
  const outsideClasses = ({ source }) => source.replace(/\\.|\[(?:\\.|[^\]\\])*\]/g, "x");
  expect(EXPRESSIONS.filter((pattern) => /[*+]|,\}/.test(outsideClasses(pattern)))).toEqual([]);
});

test("no pattern has a space in a class, where it would not stand for a line break", () => {
  const classes = ({ source }) => source.replace(/\\./g, "x").match(/\[[^\]]*\]/g) ?? [];
  expect(EXPRESSIONS.filter((pattern) => classes(pattern).join("").includes(" "))).toEqual([]);
});

test("an option that weakens isolation is offered only with its risk", () => {
  const offers = Object.values(causes)
    .flatMap((row) => [row, ...(row.cases ?? [])])
    .filter(({ fix }) => /no_strict_reset: true|permissive: true/.test(fix));
  expect(offers.length).toBeGreaterThan(1);
  for (const { fix } of offers) expect(fix).toMatch(/weakens|risk/);
});
