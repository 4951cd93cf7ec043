/** The free space that an install needs, downloads included. */
import type { Offer } from "./offers.ts";

/**
 * For headers and one build, or the other flavour's source and its build. On Debian 13, apt counts 324 MB for the
 * headers with the firmware, and about 300 MB for the open source. The rest is an estimate for the build's own files.
 */
export const REBUILD_BYTES = 800e6;

/** `bytes` are needed unless all of `packages` are installed. */
export interface Part {
  name: "driver" | "toolkit";
  packages: string[];
  bytes: number;
}

export interface Space {
  /** In a qube that has none of the parts. */
  neededBytes: number;
  parts: Part[];
}

/** `areInstalled` is the guest's check "packages". A lie gains it no more than `neededBytes`. */
export async function bytesForMissing(
  { parts }: Space,
  areInstalled: (packages: string[]) => Promise<boolean>,
): Promise<number> {
  const missing = await Promise.all(parts.map(async (part) => ((await areInstalled(part.packages)) ? 0 : part.bytes)));
  return missing.reduce((sum, bytes) => sum + bytes, REBUILD_BYTES);
}

/** `megabytes` are those of the driver, with its headers and its build. */
export function spaceOf(packages: string[], extraPackages: string[], megabytes: number, offers: Offer[]): Space {
  const listedOf = ({ toolkit }: Offer) =>
    [...packages, ...extraPackages].filter((listed) => toolkit?.packages.some((name) => listed.startsWith(name)));
  const toolkit = offers.flatMap(listedOf);
  const toolkitBytes = (offers.find((offer) => listedOf(offer).length > 0)?.toolkit?.megabytes ?? 0) * 1e6;
  // Headers, small tools and a module's source come and go while the driver stays.
  const bulk = packages.filter((name) => /nvidia|cuda/.test(name) && !/-dkms\b/.test(name) && !toolkit.includes(name));
  const parts: Part[] = [
    { name: "driver", packages: bulk.length > 0 ? bulk : packages, bytes: megabytes * 1e6 - REBUILD_BYTES },
  ];
  if (toolkit.length > 0) parts.push({ name: "toolkit", packages: toolkit, bytes: toolkitBytes });
  return { neededBytes: megabytes * 1e6 + toolkitBytes, parts };
}
