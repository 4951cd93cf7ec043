/** Where the packages' Node comes from. */
import { mkdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { unpackArchive } from "./archive.ts";
import { unpackPinned } from "./conda.ts";

export const ORIGIN_OPTIONS = { runtime: { type: "string" }, packages: { type: "string" } } as const;

export interface Runtime {
  /** Holds `node`, and its libraries in `lib/` if it has any. */
  folder: string;
  licences: string;
}

const KEPT_DOWNLOADS = "node_modules/.cache/conda-forge";

/** `work` is a folder that it may fill. */
export async function unpackRuntime(origin: { runtime?: string; packages?: string }, work: string): Promise<Runtime> {
  const { runtime, packages } = origin;
  if (runtime !== undefined && packages !== undefined) throw new Error("Give --runtime or --packages, and not both.");
  const folder = join(work, "runtime");
  mkdirSync(folder, { recursive: true });
  const licences =
    runtime === undefined
      ? await unpackPinned(resolve(packages ?? KEPT_DOWNLOADS), folder, work)
      : await unpackArchive(resolve(runtime), folder, work);
  return { folder, licences };
}
