import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { execa } from "execa";
import { openHost, runGpuQube } from "../host.ts";
import type { Measure } from "../measure.ts";
import { peakMegabytes, QVM_GPU } from "../timed.ts";

/** V8 tidies its heap up to three times, 8 s apart, after the last work. */
const SETTLE_SECONDS = 30;
const IDLE_SECONDS = 15;
/** A tenth of a percent is the least that top shows. */
const MEASURABLE_PERCENT = 0.05;

export const daemon: Measure = async function* (folder, { small }) {
  const [settle, idle] = small ? [0, 1] : [SETTLE_SECONDS, IDLE_SECONDS];
  await using host = await openHost(folder, {});
  const config = await runGpuQube(host, "gpu");
  const metrics = join(folder, "gpu.prom");
  const [node = "", ...args] = [...QVM_GPU, "daemon", "-c", config, "--metrics", metrics];
  const child = execa(node, args, { env: host.env, reject: false, all: true, timeout: 120_000 });
  try {
    while (!existsSync(metrics) || !readFileSync(metrics, "utf8").includes('"gpu"')) {
      const ended = await Promise.race([child, sleep(100)]);
      if (ended) throw new Error(`The daemon ended before its first check:\n${ended.all}`);
    }
    await sleep(settle * 1000);
    const before = cpuMs(child.pid);
    await sleep(idle * 1000);
    const used = cpuMs(child.pid) - before;
    const detail = `${used.toFixed(2)} ms in ${idle} s`;
    const target = { most: MEASURABLE_PERCENT };
    yield { what: "the idle daemon's share of a core", value: used / idle / 10, unit: "%", target, detail };
    const peak = peakMegabytes(readFileSync(`/proc/${child.pid}/status`, "utf8"));
    yield { what: "its peak memory, a health check included", value: peak, unit: "MB", target: { most: 80 } };
  } finally {
    child.kill();
    await child;
  }
};

/** Of all threads, from the scheduler's nanoseconds. */
function cpuMs(pid: number | undefined): number {
  return readdirSync(`/proc/${pid}/task`)
    .map((thread) => Number.parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, "utf8"), 10) / 1e6)
    .reduce((sum, ms) => sum + ms);
}
