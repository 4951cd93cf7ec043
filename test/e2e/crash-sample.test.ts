import fc from "fast-check";
import { test } from "vitest";
import { crashCases } from "../support/crash.ts";

// test/slow has the whole matrix.
for (const scenario of ["debian", "fedora"]) {
  const [sample] = fc.sample(fc.subarray(await crashCases(scenario), { minLength: 3, maxLength: 3 }), {
    seed: 4,
    numRuns: 1,
  });
  for (const { title, run } of sample) test(title, run);
}
