import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rename, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

/** Holds the templates and the downloaded packages from one run to the next. Safe to delete between runs. */
export const CACHE = process.env.QVM_GPU_REAL_CACHE ?? join(tmpdir(), "qvm-gpu-real");

/** The path of a cache entry, which `make` creates if it is missing. A half-made one never gets the name. */
export async function cached(name: string, make: (path: string) => Promise<unknown>): Promise<string> {
  const path = join(CACHE, name);
  if (existsSync(path)) return path;
  const scratch = await scratchFolder();
  try {
    await make(join(scratch, "entry"));
    await mkdir(dirname(path), { recursive: true });
    if (!existsSync(path)) await rename(join(scratch, "entry"), path);
    return path;
  } finally {
    await rm(scratch, { recursive: true });
  }
}

/** On the cache's file system, so that what is made there can be renamed into the cache. */
export async function scratchFolder(): Promise<string> {
  await mkdir(CACHE, { recursive: true });
  return mkdtemp(join(CACHE, "scratch-"));
}
