import { admin } from "./admin.ts";
import { readGlobalPref } from "./prefs.ts";
import { parseLines, parsePairs } from "./reply.ts";

export type VolumeName = "root" | "private" | "volatile";

interface Volume {
  pool: string;
  size: number;
  usage: number;
  revisionsToKeep: number;
  /** An app qube runs on an older root than its template now has. */
  isOutdated: boolean;
}

export const MIB = 2 ** 20;
export const GIB = 2 ** 30;

export const sizeInWords = (bytes: number) => `${Number((bytes / GIB).toFixed(2))} GiB`;

export async function readVolume(qube: string, volume: VolumeName): Promise<Volume> {
  const info = parsePairs(parseLines(await admin("admin.vm.volume.Info", qube, { argument: volume })));
  return {
    pool: info.pool ?? "",
    size: Number(info.size),
    usage: Number(info.usage),
    revisionsToKeep: Number(info.revisions_to_keep),
    isOutdated: info.is_outdated === "True",
  };
}

/** Without a qube, the one that Qubes gives a new qube. */
export async function readPrivateVolume(qube: string | undefined): Promise<Pick<Volume, "pool" | "size">> {
  return qube ? readVolume(qube, "private") : { pool: await readGlobalPref("default_pool_private"), size: 2 * GIB };
}

/** Each stop adds one, which holds the root as it was before that boot. LVM orders them by dom0's clock. */
export async function rootRevisions(qube: string): Promise<string[]> {
  return parseLines(await admin("admin.vm.volume.ListSnapshots", qube, { argument: "root" }));
}

/** Infinity for a pool that does not tell. */
export async function poolFreeBytes(pool: string): Promise<number> {
  const usage = parsePairs(parseLines(await admin("admin.pool.UsageDetails", "dom0", { argument: pool })));
  const free = Number(usage.data_size) - Number(usage.data_usage);
  return Number.isNaN(free) ? Number.POSITIVE_INFINITY : free;
}
