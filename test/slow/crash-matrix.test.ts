import { test } from "vitest";
import { crashCases } from "../support/crash.ts";
import { SCENARIOS } from "../support/crash-scenarios.ts";
import { shareOf } from "../support/share.ts";

for (const scenario of Object.keys(SCENARIOS)) {
  const cases = await crashCases(scenario);
  // The few cases that must ask are part of every share.
  const chosen = new Set([...shareOf(cases), ...cases.filter(({ leavesUnknownBoot }) => leavesUnknownBoot)]);
  for (const { title, run } of chosen) test.concurrent(title, run);
}
