import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createSim } from "../support/sim.ts";

test("the README's tour sets a qube up, breaks it and mends it", async () => {
  const sim = createSim();
  const tour = readFileSync("README.md", "utf8").matchAll(/^bin\/qvm-gpu-sim --dir \S+ (.*?)-- ([^#\n]*)/gm);
  const seen = [];
  for (const [, flags, line] of [...tour, ["", "", "qvm-gpu health --start"]]) {
    const { exitCode, stdout } = await sim.run(line.trim().split(" "), { flags: flags.split(" ").filter(Boolean) });
    seen.push([exitCode, stdout.includes("[nouveau-bound]")]);
  }
  expect(seen).toEqual([
    [0, false],
    [0, false],
    [2, true],
    [0, false],
    [0, false],
  ]);
});
