import { expect, test } from "vitest";
import { fourGramsOf, prefilterFor } from "../../../../dom0-agent/causes/log/prefilter.ts";

test.each([
  [/module missing/, "MODULE\n  mis\nsing", true],
  [/module missing/, "module present", false],
  [/first|second/, "second", true],
  [/first|second/, "third", false],
  [/load (?:failed|refused (?:twice|again))/, "load refused again", true],
  [/load (?:failed|refused (?:twice|again))/, "load refused once", false],
  [/load (?:really )?failed/, "load failed", true],
  [/load (?:really ){0,2}failed/, "load failed", true],
  [/(?:again ){2}/, "once", false],
  [/colou?rs/, "colors", true],
  [/start.{1,9}?finish/, "start, finish", true],
  [/failed(?! harmlessly)(?<!almost.{0,9})/, "failed", true],
  [/[(|\]]file\.name\(s\)\d/, "|file.name(s)1", true],
])("%s in %j: %s", (pattern, text, mayMatch) => {
  expect(prefilterFor(pattern)(fourGramsOf(text))).toBe(mayMatch);
});
