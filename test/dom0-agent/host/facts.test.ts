import { expect, test } from "vitest";
import { keptByDom0, parseXlInfo } from "../../../dom0-agent/host/facts.ts";

const info = (fields) =>
  Object.entries(fields).reduce((all, [key, value]) => `${all}${key.padEnd(23)}: ${value}\n`, "");

test("reads xl info", () => {
  const output = info({ nr_cpus: 8, virt_caps: "pv hvm hvm_directio hap", total_memory: 16272, xen_version: "4.17.5" });
  expect(parseXlInfo(output)).toEqual({
    xenVersion: "4.17.5",
    cpus: 8,
    totalMemory: 16272,
    dom0Memory: 1024,
    hasIommu: true,
  });
});

test("tells no IOMMU from no answer", () => {
  expect(parseXlInfo(info({ virt_caps: "pv hvm hap" })).hasIommu).toBe(false);
  expect(parseXlInfo("")).toMatchObject({ hasIommu: null, cpus: null, totalMemory: null });
});

test.each([
  ["dom0_mem=min:1024M dom0_mem=max:4096M", 1024],
  ["dom0_mem=max:4096M dom0_mem=min:2G", 2048],
  ["dom0_mem=max:4G,min:1536M", 1536],
  ["dom0_mem=2097152", 2048],
  ["dom0_mem=max:4096M", 1024],
  ["dom0_mem=25%", 1024],
])("%s keeps %i MiB for dom0", (options, memory) => {
  expect(parseXlInfo(info({ xen_commandline: `placeholder ${options} smt=off` })).dom0Memory).toBe(memory);
});

const meminfo = (sizes) =>
  Object.entries({ MemTotal: 4000, Buffers: 100, Cached: 900, SwapCached: 7, SwapTotal: 500, SwapFree: 500, ...sizes })
    .map(([name, mib]) => `${name}:   ${mib * 1024} kB\n`)
    .join("");

test.each([
  ["1.3 times its use, and 350", meminfo({ MemFree: 2000 }), 1650],
  ["with what it has swapped out", meminfo({ MemFree: 2000, SwapFree: 400 }), 1780],
  ["no more than it has", meminfo({ MemFree: 0 }), 4000],
  ["an unknown amount, without its meminfo", "", null],
])("dom0 keeps %s", (_, text, kept) => {
  expect(keptByDom0(text)).toBe(kept);
});
