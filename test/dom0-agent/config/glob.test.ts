import { expect, test } from "vitest";
import { matchesGlob } from "../../../dom0-agent/config/glob.ts";

test.each([
  ["gpu-e", "gpu-[0-9a-f]", true],
  ["gpu-g", "gpu-[0-9a-f]", false],
  ["gpu-e", "gpu-[!0-9a-f]", false],
  ["gpu-2", "gpu-[x1-3]", true],
  ["gpu--", "gpu-[x1-3]", false],
  ["gpu--", "gpu-[a-]", true],
  ["gpu-13-nv", "g*-??-*", true],
  ["gpu-13-nv", "*-13", false],
])("%s against %s is %s", (name, pattern, matches) => {
  expect(matchesGlob(name, pattern)).toBe(matches);
});
