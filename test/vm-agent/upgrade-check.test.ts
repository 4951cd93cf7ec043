import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { describeFailure } from "../../vm-agent/server/failure.ts";
import { succeeded } from "../../vm-agent/system/tools.ts";

function evidenceOf(output) {
  try {
    succeeded("apt-get", { code: 100, timedOut: false, stdout: Buffer.alloc(0), output });
  } catch (error) {
    return describeFailure(error).evidence;
  }
}

test("a failed install ends with dpkg's words, and not with those of Qubes' real hook", () => {
  expect(evidenceOf(readFileSync("test/fixtures/chain/apt-hook.txt", "utf8")).slice(-6)).toEqual([
    "broken cannot be set up",
    "dpkg: error processing package broken (--configure):",
    " installed broken package post-installation script subprocess returned error exit status 1",
    "Errors were encountered while processing:",
    " broken",
    "E: Sub-process /usr/bin/dpkg returned an error code (1)",
  ]);
});

test("an upgrade that cannot be calculated keeps its error", () => {
  const lines = [
    "Reading package lists...",
    "Building dependency tree...",
    "Reading state information...",
    "Calculating upgrade...",
    "E: Broken packages",
    "0 upgraded, 0 newly installed, 0 to remove and 0 not upgraded.",
  ];
  expect(evidenceOf(`${lines.join("\n")}\n`)).toEqual(lines);
});
