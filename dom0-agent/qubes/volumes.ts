import { admin } from "./admin.ts";
import { parseLines, parsePairs } from "./reply.ts";

export type VolumeName = "root" | "private" | "volatile";

export interface Volume {
  pool: string;
  size: number;
  usage: number;
  revisionsToKeep: number;
  /** An app qube runs on an older root than its template now has. */
  isOutdated: boolean;
}

export const GIB = 2 ** 30;
/** A pool without snapshots copies every byte. */
const COPY_SECONDS = 2 * 3600;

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

export async function copyVolume(source: string, qube: string, volume: VolumeName): Promise<void> {
  const token = await admin("admin.vm.volume.CloneFrom", source, { argument: volume });
  await admin("admin.vm.volume.CloneTo", qube, { argument: volume, payload: token, seconds: COPY_SECONDS });
}

/** Some pools would shrink the volume and cut off its file system, so the size is compared here. */
export async function growRoot(qube: string, bytes: number): Promise<void> {
  if ((await readVolume(qube, "root")).size >= bytes) return;
  await admin("admin.vm.volume.Resize", qube, { argument: "root", payload: String(bytes) });
}

/** Oldest first. Each stop adds one, which holds the root as it was before that boot. */
export async function rootRevisions(qube: string): Promise<string[]> {
  return parseLines(await admin("admin.vm.volume.ListSnapshots", qube, { argument: "root" }));
}

export async function keepRootRevisions(qube: string, count: number): Promise<void> {
  await admin("admin.vm.volume.Set.revisions_to_keep", qube, { argument: "root", payload: String(count) });
}

export async function revertRoot(qube: string, revision: string): Promise<void> {
  await admin("admin.vm.volume.Revert", qube, { argument: "root", payload: revision, seconds: COPY_SECONDS });
}

/** Infinity for a pool that does not tell. */
export async function poolFreeBytes(pool: string): Promise<number> {
  const usage = parsePairs(parseLines(await admin("admin.pool.UsageDetails", "dom0", { argument: pool })));
  const free = Number(usage.data_size) - Number(usage.data_usage);
  return Number.isNaN(free) ? Number.POSITIVE_INFINITY : free;
}
