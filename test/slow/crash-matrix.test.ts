import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { crashCases } from "../support/crash.ts";

const cases = [...(await crashCases("debian")), ...(await crashCases("fedora"))];

test("the docs state the number of cases", () => {
  expect(readFileSync("docs/recovery.md", "utf8")).toContain(`${cases.length} cases`);
});

for (const { title, run } of cases) test.concurrent(title, run);
