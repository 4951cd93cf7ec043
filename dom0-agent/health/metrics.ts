/** Prometheus' text format, for node_exporter's textfile collector. */
import { existsSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { failure } from "../causes/finding.ts";
import { errorCode } from "../system-error.ts";
import { EXIT_CODES, type Gpu, type QubeHealth } from "./result.ts";

type Sample = [labels: Record<string, string | null | undefined>, value: number | null | undefined];

const MIB = 2 ** 20;

const scaled = (value: number | null | undefined, factor: number) => (value == null ? null : value * factor);

/** A guest could give two GPUs one address, and a repeated series spoils the whole file. So they are numbered. */
const perGpu =
  (read: (gpu: Gpu) => Sample[1], labels?: (gpu: Gpu) => Sample[0]) =>
  ({ gpus }: QubeHealth): Sample[] =>
    gpus.map((gpu, index) => [{ gpu: String(index), ...labels?.(gpu) }, read(gpu)]);

const GAUGES: [name: string, help: string, samples: (qube: QubeHealth) => Sample[]][] = [
  [
    "status",
    "1 for the status that the qube has, 0 for the others.",
    (qube) => Object.keys(EXIT_CODES).map((status) => [{ status }, Number(status === qube.status)]),
  ],
  [
    "finding",
    "1 for each root cause that the last check found.",
    ({ findings }) => findings.map(({ code, severity }) => [{ code, severity }, 1]),
  ],
  ["managed", "1 if the config or the journal names the qube or its template.", (qube) => [[{}, Number(qube.managed)]]],
  ["last_check_timestamp_seconds", "When the qube was checked.", (qube) => [[{}, Date.parse(qube.checkedAt) / 1000]]],
  [
    "info",
    "The address in dom0, name and driver of a GPU.",
    perGpu(
      () => 1,
      ({ address, name, driverVersion, cudaVersion }) => ({
        address,
        name,
        driver_version: driverVersion,
        cuda_version: cudaVersion,
      }),
    ),
  ],
  ["temperature_celsius", "Temperature of the GPU.", perGpu((gpu) => gpu.temperatureC)],
  ["memory_used_bytes", "GPU memory in use.", perGpu((gpu) => scaled(gpu.memoryUsedMiB, MIB))],
  ["memory_size_bytes", "GPU memory in all.", perGpu((gpu) => scaled(gpu.memoryTotalMiB, MIB))],
  ["utilization_ratio", "Share of time that the GPU is busy.", perGpu((gpu) => scaled(gpu.utilizationPercent, 0.01))],
  ["power_watts", "Power that the GPU draws.", perGpu((gpu) => gpu.powerWatts)],
  ["pcie_link_generation", "PCIe generation in use. An idle GPU lowers it.", perGpu((gpu) => gpu.linkGeneration)],
  ["pcie_link_lanes", "PCIe lanes in use.", perGpu((gpu) => gpu.linkWidth)],
];

/** The collector never sees half a file, and does not read the draft, whose name does not end in .prom. */
export function writeMetrics(path: string, qubes: QubeHealth[]): void {
  const draft = `${path}.${process.pid}.new`;
  try {
    if (existsSync(draft)) rmSync(draft);
    writeFileSync(draft, renderMetrics(qubes), { mode: 0o644, flag: "wx" });
    renameSync(draft, path);
  } catch (error) {
    if (existsSync(draft)) rmSync(draft);
    throw failure("metrics-unwritable", { message: `${path} cannot be written (${errorCode(error)}).` });
  }
}

export function renderMetrics(qubes: QubeHealth[]): string {
  return GAUGES.map(([suffix, help, samples]) => {
    const name = `qvm_gpu_${suffix}`;
    const lines = qubes.flatMap((qube) =>
      samples(qube).flatMap(([labels, value]) =>
        value == null ? [] : [`${name}{${renderLabels({ qube: qube.name, ...labels })}} ${value}\n`],
      ),
    );
    return `# HELP ${name} ${help}\n# TYPE ${name} gauge\n${[...new Set(lines)].join("")}`;
  }).join("");
}

function renderLabels(labels: Sample[0]): string {
  const escaped = (value: string) => value.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n");
  return Object.entries(labels)
    .map(([key, value]) => `${key}="${escaped(value ?? "")}"`)
    .join(",");
}
