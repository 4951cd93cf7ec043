/** A guest's real processes. The agent's jobs detach themselves, so they are known by their environment. */

import { readdirSync, readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { killQuietly } from "../../link/kill.ts";

export function processesOf(root: string): number[] {
  const mark = `\0QVM_GPU_SYSROOT=${root}\0`;
  const pids = readdirSync("/proc").map(Number).filter(Boolean);
  return pids.filter((pid) => pid !== process.pid && `\0${environmentOf(pid)}`.includes(mark));
}

export async function endProcesses(root: string): Promise<void> {
  for (let pids = processesOf(root); pids.length > 0; pids = processesOf(root)) {
    for (const pid of pids) killQuietly(pid);
    await setTimeout(2);
  }
}

/** Empty for a process that has ended, or that is another user's. */
function environmentOf(pid: number): string {
  try {
    return readFileSync(`/proc/${pid}/environ`, "utf8");
  } catch {
    return "";
  }
}
