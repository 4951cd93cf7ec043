import { setTimeout } from "node:timers/promises";
import type { Host } from "../host/host.ts";
import type { Qube } from "../host/qube.ts";
import { saveHost } from "../host/store.ts";

/** Starts and stops of one qube take turns, and the host does not exit in the middle of one. */
export async function inTurn<Result>(host: Host, qube: Qube, work: () => Promise<Result>): Promise<Result> {
  const result = (host.transitions.get(qube) ?? Promise.resolve()).then(work);
  const ended = result.catch(() => {});
  host.transitions.set(qube, ended);
  await ended;
  if (host.transitions.get(qube) === ended) host.transitions.delete(qube);
  saveHost(host);
  return result;
}

const waits = new WeakMap<Qube, AbortController>();

/** Lets what takes `seconds` on a real host pass. A kill cuts that short, and makes this false. */
export function pass(host: Host, qube: Qube, seconds: number): Promise<boolean> {
  const wait = new AbortController();
  waits.set(qube, wait);
  const ms = seconds === Number.POSITIVE_INFINITY ? 2 ** 31 - 1 : seconds * host.spec.time_scale * 1000;
  return setTimeout(ms, true, { signal: wait.signal }).catch(() => false);
}

export function cutShort(qube: Qube): void {
  waits.get(qube)?.abort();
}
