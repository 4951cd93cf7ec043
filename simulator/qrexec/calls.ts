/** The qrexec calls that are open to each qube, which break when it halts. */
import type { Qube } from "../host/qube.ts";

const open = new WeakMap<Qube, Set<() => void>>();

/** Returns the function that takes `onHalt` back. */
export function watchHalt(qube: Qube, onHalt: () => void): () => void {
  const calls = open.get(qube) ?? new Set();
  open.set(qube, calls.add(onHalt));
  return () => calls.delete(onHalt);
}

export function hangUp(qube: Qube): void {
  for (const onHalt of open.get(qube) ?? []) onHalt();
}
