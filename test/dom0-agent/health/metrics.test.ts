import { expect, test } from "vitest";
import { finding } from "../../../dom0-agent/causes/finding.ts";
import { renderMetrics, writeMetrics } from "../../../dom0-agent/health/metrics.ts";
import { inSmi, sampleHealth } from "./sample-facts.ts";

const samples = (qube) => renderMetrics([qube]).match(/^[^#\n].*/gm);

test("readings are in base units, and the status is one series among five", () => {
  expect(samples(sampleHealth({ status: "warning", findings: [finding("restart-needed")] }))).toEqual(
    expect.arrayContaining([
      'qvm_gpu_status{qube="work",status="warning"} 1',
      'qvm_gpu_status{qube="work",status="ok"} 0',
      'qvm_gpu_finding{qube="work",code="restart-needed",severity="warning"} 1',
      'qvm_gpu_last_check_timestamp_seconds{qube="work"} 1767225600',
      'qvm_gpu_memory_used_bytes{qube="work",gpu="0"} 2097152',
      'qvm_gpu_utilization_ratio{qube="work",gpu="0"} 0',
    ]),
  );
});

test("a reading that is missing has no series", () => {
  expect(samples(sampleHealth({ gpus: [{ ...inSmi, temperatureC: null }] })).join()).not.toContain("temperature");
});

test("a guest can neither leave a label nor repeat a series", () => {
  const gpu = { ...inSmi, name: 'a\\"} 1\nforged 1' };
  const lines = samples(sampleHealth({ gpus: [gpu, gpu] }));
  expect(lines.join()).toContain(String.raw`name="a\\\"} 1\nforged 1"`);
  expect(lines.filter((line) => !line.startsWith("qvm_gpu_"))).toEqual([]);
  expect(lines.filter((line) => line.startsWith("qvm_gpu_temperature"))).toHaveLength(2);
});

test("a file that cannot be written is named", () => {
  expect(() => writeMetrics("/dev/null/gpu.prom", [])).toThrow("/dev/null/gpu.prom cannot be written (ENOTDIR).");
});
