import { admin } from "./admin.ts";
import { expecting } from "./errors.ts";
import { parsePairs } from "./reply.ts";

/**
 * In MiB: what Xen has given a qube just now, and the most that this boot can have. Both are 0 for a qube that is
 * gone. Only for dom0, since a management qube's policy has no rule for this call.
 */
export async function readMemory(qube: string): Promise<{ now: number; most: number }> {
  const state = await admin("admin.vm.CurrentState", qube).catch(expecting("QubesVMNotFoundError"));
  const { mem, mem_static_max } = parsePairs(state?.split(" ") ?? []);
  const mib = (kib?: string) => Math.floor(Number(kib) / 1024) || 0;
  return { now: mib(mem), most: mib(mem_static_max) };
}
