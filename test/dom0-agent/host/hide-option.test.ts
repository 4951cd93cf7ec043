import { expect, test } from "vitest";
import { hiddenAddresses, hideOption } from "../../../dom0-agent/host/hide-option.ts";
import { CARD, pci, sampleHost } from "./sample-host.ts";

const { functions } = sampleHost();
const line = (...lists) => `ro ${lists.map((list) => `rd.qubes.hide_pci=${list}`).join(" ")} quiet`;

test.each([
  [[], []],
  [["01:00.0,01:00.1"], CARD],
  [['"01:00.0,01:00.1"'], CARD],
  [["0000:01:00.0"], ["01:00.0"]],
  [["00_01.0-00_00.0,00_14.0"], ["01:00.0", "00:14.0"]],
  [["0000_00_01.0-00_00.1"], ["01:00.1"]],
  [["00_14.0-01_00.0"], []],
  [["01:00.0", "01:00.1"], ["01:00.1"]],
])("%j hides %j", (lists, hidden) => {
  expect(hiddenAddresses(line(...lists), functions)).toEqual(hidden);
});

test.each([
  ["nothing before", [], "01:00.0,01:00.1"],
  ["another device", ["00:14.0"], "00:14.0,01:00.0,01:00.1"],
  ["a path to one of ours", ["00_01.0-00_00.0"], "00_01.0-00_00.0,01:00.1"],
  ["an option that a later one overrode", ["00:14.0", "00:14.2"], "00:14.2,00:14.0,01:00.0,01:00.1"],
  ["entries that would stop the boot", ["0A:00.0,09:00.0,,$(x)", "00:14.0"], "00:14.0,01:00.0,01:00.1"],
  ["dom0's own GPU", ["00:02.0", "00:14.0"], "00:14.0,01:00.0,01:00.1"],
])("merges with %s", (_, lists, merged) => {
  expect(hideOption(line(...lists), functions, CARD)).toBe(`rd.qubes.hide_pci=${merged}`);
});

test.each(["00:02.0", "09:00.0", "0001:01:00.0"])("offers no option for %s", (address) => {
  expect(hideOption("ro", [...functions, pci("0001:01:00.0", "10de:2684", "0300")], [address])).toBeNull();
});
