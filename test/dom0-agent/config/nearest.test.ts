import { expect, test } from "vitest";
import { nearest } from "../../../dom0-agent/config/nearest.ts";

const KNOWN = ["label", "memory", "vcpus", "devices", "keep_devices", "packages", "extra_packages"];

test.each([
  ["lable", "label"],
  ["MEMROY", "memory"],
  ["cpus", "vcpus"],
  ["mem", "memory"],
  ["device", "devices"],
  ["extra_package", "extra_packages"],
  ["netvm", undefined],
  ["", undefined],
])("%j stands for %s", (word, known) => expect(nearest(word, KNOWN)).toBe(known));
