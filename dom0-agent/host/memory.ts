/**
 * What running qubes leave for a start, in MiB, or null where the host's memory is unknown. Xen's own figure is always
 * near nothing, since Qubes lends all spare memory out. It takes that back down to 1.3 times what each qube uses.
 * qubesd does not tell that use, so there are only bounds.
 */

import { type Prefs, readPrefsIfThere } from "../qubes/prefs.ts";
import { readMemory } from "../qubes/usage.ts";
import type { Host } from "./facts.ts";
import { besideHvm, DOM0_BOOST, LEAST_OF_BALANCED_QUBE, type QubeSize } from "./start-cost.ts";

/** Xen and libvirt may count one size a little differently. */
const ROUNDING = 64;

/** `least` is left if no qube gives anything back, and `most` if each gives all that it could. */
export async function memoryLeftBy(running: string[], host: Host): Promise<{ least: number; most: number } | null> {
  // This also keeps a management qube from a call that its policy forbids.
  if (host.totalMemory === null) return null;
  const left = { least: host.totalMemory - host.dom0Memory, most: host.totalMemory - host.dom0Memory };
  for (const { now, floor } of await Promise.all(running.map(heldBy))) {
    left.least -= now;
    left.most -= floor;
  }
  return left;
}

/** No start gets more, so this may refuse one. What dom0 uses changes by the minute, and is left out. */
export async function mostMemoryBeside(running: string[], host: Host): Promise<number | null> {
  return (await memoryLeftBy(running, { ...host, dom0Memory: DOM0_BOOST }))?.most ?? null;
}

export function sizeIn(prefs: Prefs): QubeSize {
  const number = (name: string) => Number(prefs[name]?.value) || 0;
  return { memory: number("memory"), vcpus: number("vcpus"), stubDomain: number("stubdom_mem") };
}

async function heldBy(qube: string): Promise<{ now: number; floor: number }> {
  // A disposable may be gone by now.
  const [prefs, { now, most }] = await Promise.all([readPrefsIfThere(qube), readMemory(qube)]);
  if (!prefs || !now) return { now: 0, floor: 0 };
  const { memory, stubDomain } = sizeIn(prefs);
  const beside = Number(prefs.stubdom_xid?.value) > 0 ? besideHvm(stubDomain) : 0;
  // The prefs may have changed since the qube started. One that has room to grow was started with balancing.
  const isFixed = prefs.maxmem?.value === "0" && most - now <= ROUNDING;
  const floor = Math.min(now, isFixed ? memory : LEAST_OF_BALANCED_QUBE);
  return { now: now + beside, floor: floor + beside };
}
