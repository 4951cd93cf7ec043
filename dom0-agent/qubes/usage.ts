/** What a qube is using. Only for dom0, since a management qube's policy has no rule for this call. */
import { admin } from "./admin.ts";
import { expecting } from "./errors.ts";
import { parsePairs } from "./reply.ts";

/** In MiB: what Xen has given a qube just now, and the most that this boot can have. Both are 0 for a qube that is gone. */
export async function readMemory(qube: string): Promise<{ now: number; most: number }> {
  const { mem, mem_static_max } = await readState(qube);
  const mib = (kib?: string) => Math.floor(Number(kib) / 1024) || 0;
  return { now: mib(mem), most: mib(mem_static_max) };
}

/** Of all its vCPUs together, since it started. */
export async function readCpuMilliseconds(qube: string): Promise<number> {
  return Number((await readState(qube)).cputime) / 1e6 || 0;
}

async function readState(qube: string) {
  const state = await admin("admin.vm.CurrentState", qube).catch(expecting("QubesVMNotFoundError"));
  return parsePairs(state?.split(" ") ?? []);
}
