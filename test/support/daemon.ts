import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";

export const eventually = (read) => expect.poll(read, { timeout: 90_000, interval: 100 });

/** Starts the daemon in a simulated dom0. `status` reads its metrics, and `stop` gives its exit code. */
export function startDaemon(sim, args = []) {
  const [file, pidFile] = [join(sim.folder, "gpu.prom"), join(sim.folder, "daemon.pid")];
  const script = 'echo $$ > "$0"; exec qvm-gpu daemon "$@"';
  const child = sim.start(["sh", "-c", script, pidFile, "--metrics", file, ...args]);
  let log = "";
  child.stderr.on("data", (chunk) => {
    log += chunk;
  });
  const metrics = () => (existsSync(file) ? readFileSync(file, "utf8") : "");
  return {
    log: () => log,
    metrics,
    status: (qube) => new RegExp(`^qvm_gpu_status{qube="${qube}",status="(\\w+)"} 1`, "m").exec(metrics())?.[1],
    checkedAt: (qube) => Number(new RegExp(`timestamp_seconds{qube="${qube}"} (.*)`).exec(metrics())?.[1]),
    async stop() {
      process.kill(Number(readFileSync(pidFile, "utf8")), "SIGTERM");
      return (await child).exitCode;
    },
  };
}
