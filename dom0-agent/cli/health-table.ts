/** `health` for a person: a row per GPU, then what each qube runs, then the findings. */

import type { Gpu, QubeHealth, Status } from "../health/result.ts";
import { renderFindings } from "./findings.ts";
import { paint, type Style } from "./style.ts";
import { type Cell, renderTable } from "./table.ts";

const STYLES: Record<Status, Style> = {
  ok: "green",
  warning: "yellow",
  critical: "red",
  unknown: "yellow",
  halted: "dim",
};

export function renderHealth(qubes: QubeHealth[]): string {
  if (qubes.length === 0) return "No qube has an NVIDIA GPU. To set one up: qvm-gpu init";
  const answered = qubes.flatMap(softwareRow);
  return [
    renderTable(["QUBE", "STATUS", "GPU", "NAME", "TEMP", "MEMORY", "PCIE"], qubes.flatMap(gpuRows)),
    ...(answered.length > 0 ? [renderTable(["QUBE", "DRIVER", "ON DISK", "CUDA", "RENDERER"], answered)] : []),
    ...qubes
      .filter(({ findings }) => findings.length > 0)
      .map(({ name, findings }) => `${paint("bold", `${name}:`)}\n${renderFindings(findings)}`),
    ...(qubes.some(({ status }) => status === "halted")
      ? ["To check a halted qube, add --start.\nIf qvm-gpu does not manage that qube, also give its name."]
      : []),
  ].join("\n\n");
}

export function statusCell(status: Status): Cell {
  return { text: status, style: STYLES[status] };
}

function gpuRows({ name, status, gpus }: QubeHealth): Cell[][] {
  const [first = ["-"], ...others] = gpus.map(gpuCells);
  return [[name, statusCell(status), ...first], ...others.map((cells) => ["", "", ...cells])];
}

function gpuCells({ address, name, temperatureC, memoryUsedMiB, memoryTotalMiB, linkGeneration, linkWidth }: Gpu) {
  const gib = (mib: number, digits: number) => (mib / 1024).toFixed(digits);
  return [
    address ?? "-",
    // lspci's way is "NVIDIA Corporation AD102 [GeForce RTX 4090]", and nvidia-smi's "NVIDIA GeForce RTX 4090".
    (/\[(.+)\]$/.exec(name)?.[1] ?? name).replace(/^(NVIDIA )?(Corporation )?(GeForce )?/, ""),
    temperatureC == null ? "" : `${Math.round(temperatureC)} C`,
    memoryUsedMiB == null || memoryTotalMiB == null ? "" : `${gib(memoryUsedMiB, 1)}/${gib(memoryTotalMiB, 0)} GiB`,
    linkGeneration == null || linkWidth == null ? "" : `${linkGeneration}.0 x${linkWidth}`,
  ];
}

function softwareRow({ name, guest, gpus }: QubeHealth): Cell[][] {
  if (!guest) return [];
  const { moduleLoaded, moduleOnDisk, renderer } = guest;
  const cuda = gpus[0]?.cudaVersion ?? "-";
  return [
    [
      name,
      moduleLoaded?.version ?? (gpus.length > 0 ? "not loaded" : "no GPU"),
      moduleOnDisk?.version ?? "none",
      cuda,
      renderer ?? "-",
    ],
  ];
}
