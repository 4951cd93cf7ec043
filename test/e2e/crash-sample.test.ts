import { test } from "vitest";
import { crashCases } from "../support/crash.ts";
import { sampleOf } from "../support/share.ts";

// test/slow has the whole matrix.
for (const scenario of ["debian", "fedora", "adoption", "rollback"]) {
  for (const { title, run } of sampleOf(await crashCases(scenario), 2, "quick")) test(title, run);
}
