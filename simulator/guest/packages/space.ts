import type { Disk } from "../disk.ts";
import type { System } from "../system.ts";
import { installed } from "./database.ts";
import { megabytes } from "./package.ts";

export const MB = 1e6;

/** What a template holds beside the packages of the catalogue. */
const BASE_MB = { full: 4600, minimal: 1300 };
/** Qubes' boot partitions, and ext4's own tables. */
const OVERHEAD_MB = 650;

export function usedOn(disk: Disk): number {
  const base = disk.state.image.minimal ? BASE_MB.minimal : BASE_MB.full;
  return Math.round((base + megabytes(installed(disk), 1)) * MB) + disk.state.ballastBytes;
}

export const capacity = (rootBytes: number) => rootBytes - OVERHEAD_MB * MB;

export function freeBytes(system: System): number {
  if (system.suffers("no-space")) return 2 * MB;
  return Math.max(0, capacity(system.machine.rootBytes) - usedOn(system.disk));
}
