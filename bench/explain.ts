import { spawnSync } from "node:child_process";
import { closeSync, mkdtempSync, openSync, rmSync, writeFileSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PATTERNS } from "../dom0-agent/causes/diagnose.ts";

export interface ExplainFigure {
  shape: string;
  megabytes: number;
  seconds: number;
  cpuSeconds: number;
  peakMegabytes: number;
}

/** Runs the built `explain` on a log of each shape and size. The cause is in the last line, and must be found. */
export function measureExplain(sizes = [25, 100], shapes = Object.keys(SHAPES)): ExplainFigure[] {
  const folder = mkdtempSync(join(tmpdir(), "qvm-gpu-bench-"));
  try {
    return shapes.flatMap((shape) => sizes.map((megabytes) => measure(folder, shape, megabytes)));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const MEGABYTE = 1_000_000;
const LAST_LINE = "\nNVRM: Xid (PCI:0000:00:06): 79, GPU has fallen off the bus.\n";
const COMMAND = join(import.meta.dirname, "../dist/qvm-gpu.cjs");
const REPORT_USAGE = 'process.on("exit", () => console.error(JSON.stringify(process.resourceUsage())));';

const journalLine = (n: number) =>
  `Mar 03 10:15:${10 + (n % 50)} work kernel: [${n}.123456] usb 1-${n % 9}: new device number ${n} using xhci_hcd`;
const times = (count: number, line: (n: number) => string) => Array.from({ length: count }, (_, n) => line(n));

/** Each is repeated to fill the log. */
const SHAPES: Record<string, () => string> = {
  journal: () => `${times(5000, journalLine).join("\n")}\n`,
  "one line": () => times(5000, journalLine).join(" "),
  "one word": () => "nvidia",
  "one-letter lines": () => "a\n",
  "white space": () => " \t",
  "one fault, repeated": () => "NVRM: GPU 0000:00:06.0: RmInitAdapter failed! (0x22:0x56:1017)\n",
  "not Latin": () => "ядро: устройство не найдено 设备 🙂\n",
  // The words of every sign, in an order that matches few: nothing can be skipped.
  "near misses": () =>
    PATTERNS.map(({ source }) => source.replace(/\\(\W)/g, "$1").replace(/(\S{4})(\S{3})/g, "$1$2~$2")).join("\n"),
};

function measure(folder: string, shape: string, megabytes: number): ExplainFigure {
  const [log, hook] = [join(folder, "log"), join(folder, "usage.cjs")];
  writeLog(log, SHAPES[shape]?.() ?? "", megabytes);
  writeFileSync(hook, REPORT_USAGE);
  const start = performance.now();
  const { stdout, stderr } = spawnSync(process.execPath, ["-r", hook, COMMAND, "explain", "--json", log], {
    encoding: "utf8",
  });
  const seconds = (performance.now() - start) / 1000;
  if (!stdout.includes('"fallen-off-bus"')) throw new Error(`explain missed the cause in "${shape}": ${stderr}`);
  const { maxRSS, userCPUTime, systemCPUTime }: NodeJS.ResourceUsage = JSON.parse(stderr);
  const cpuSeconds = (userCPUTime + systemCPUTime) / 1e6;
  return { shape, megabytes, seconds, cpuSeconds, peakMegabytes: (maxRSS * 1024) / MEGABYTE };
}

function writeLog(path: string, unit: string, megabytes: number): void {
  const block = Buffer.alloc(MEGABYTE, unit);
  const file = openSync(path, "w");
  for (let written = 0; written < megabytes; written++) writeSync(file, block);
  writeSync(file, LAST_LINE);
  closeSync(file);
}
