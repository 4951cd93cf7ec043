/** What qubesd asks qmemman for as a qube starts, and the least that qmemman leaves the others. All in MiB. */
import type { Host } from "./facts.ts";

/** qmemman shrinks a domain to this many times what it uses. */
export const CACHE_FACTOR = 1.3;
/** dom0 keeps this much beyond that. */
export const DOM0_BOOST = 350;
export const LEAST_OF_BALANCED_QUBE = 200;
const XEN_KEEPS_FREE = 25;
const STUB_DOMAIN = 128;
const VIDEO = 16;

export interface QubeSize {
  memory: number;
  /** Left out, the fewest are counted. */
  vcpus?: number;
  /** The pref stubdom_mem. */
  stubDomain?: number;
}

/** Of an HVM with fixed memory. Where the release is unknown, it is 4.2's, which is the lower. */
export function memoryToStart({ memory, vcpus, stubDomain }: QubeSize, { release }: Pick<Host, "release">): number {
  const pageTables = Number(release) >= 4.3 ? memory / 128 : 0;
  return Math.ceil(memory + besideHvm(stubDomain) + 4 + 1.5 * (vcpus || 1) + pageTables + XEN_KEEPS_FREE);
}

export const besideHvm = (stubDomain?: number) => (stubDomain || STUB_DOMAIN) + VIDEO;
