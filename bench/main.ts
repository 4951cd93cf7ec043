/** npm run bench. docs/performance.md has the methods and the figures. */
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, loadavg, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { Command, InvalidArgumentError } from "commander";
import { formatFigure } from "./figure.ts";
import type { Measure, Options } from "./measure.ts";
import { boots } from "./measures/boots.ts";
import { borrowing } from "./measures/borrowing.ts";
import { daemon } from "./measures/daemon.ts";
import { explain } from "./measures/explain.ts";
import { guide } from "./measures/guide.ts";
import { handover } from "./measures/handover.ts";
import { probe } from "./measures/probe.ts";
import { scale } from "./measures/scale.ts";
import { sharing } from "./measures/sharing.ts";
import { startup } from "./measures/startup.ts";
import { unchanged } from "./measures/unchanged.ts";

const MEASURES: Record<string, Measure> = {
  startup,
  probe,
  unchanged,
  scale,
  handover,
  boots,
  sharing,
  daemon,
  explain,
  guide,
  borrowing,
};
const NAMES = Object.keys(MEASURES);

// Each of these changes how long any Node takes to start, and so every ratio to it.
for (const name of ["NODE_OPTIONS", "NODE_EXTRA_CA_CERTS", "NODE_COMPILE_CACHE"]) delete process.env[name];

const path = (text: string) => resolve(process.env.INIT_CWD ?? "", text);
const program = new Command("npm run bench --")
  .argument("[measure...]", `any of ${NAMES.join(", ")} (default: all)`)
  .option("--rounds <n>", "runs of each side, in place of each measure's own number", count)
  .option("--small", "the smallest sizes, to see that a measure runs", false)
  .option("--all-shapes", "explain: also the logs that are made to be slow", false)
  .option("--qubesd <socket>", "unchanged: a qubesd 4.3 with no hypervisor under it", path)
  .option("--qubes-ansible <folder>", "unchanged: a checkout of QubesOS/qubes-ansible", path)
  .option("--admin-client <folder>", "unchanged: a checkout of QubesOS/qubes-core-admin-client", path)
  .parse();
const unknown = program.args.find((name) => !NAMES.includes(name));
if (unknown) program.error(`There is no measure "${unknown}". Name any of: ${NAMES.join(", ")}`);

console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}, load ${loadavg()[0]?.toFixed(1)}`);
for (const [name, measure] of Object.entries(MEASURES)) {
  if (program.args.length === 0 || program.args.includes(name)) await report(name, measure);
}

/** A missed target is a result. Only a measure that breaks makes the exit code 1. */
async function report(name: string, measure: Measure): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "qvm-gpu-bench-"));
  const start = performance.now();
  console.log(`\n${name}`);
  try {
    for await (const figure of measure(folder, program.opts<Options>())) console.log(`  ${formatFigure(figure)}`);
    console.log(`  (took ${Math.round((performance.now() - start) / 1000)} s)`);
  } catch (error) {
    console.log(`  FAILED: ${error instanceof Error ? error.message : error}`);
    process.exitCode = 1;
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

function count(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a whole number from 1.");
}
