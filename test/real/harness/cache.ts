import { createHash } from "node:crypto";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rename, rm } from "node:fs/promises";
import { createServer, type Server } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";

/** Holds the templates and the downloaded packages from one run to the next. Safe to delete between runs. */
export const CACHE = process.env.QVM_GPU_REAL_CACHE ?? join(tmpdir(), "qvm-gpu-real");

/** The path of a cache entry, which `make` creates if it is missing. A half-made one never gets the name. */
export async function cached(name: string, make: (path: string) => Promise<unknown>): Promise<string> {
  const path = join(CACHE, name);
  if (existsSync(path)) return path;
  const held = await lock(path);
  const scratch = await scratchFolder();
  try {
    if (existsSync(path)) return path;
    await make(join(scratch, "entry"));
    await mkdir(dirname(path), { recursive: true });
    await rename(join(scratch, "entry"), path);
    return path;
  } finally {
    held.close();
    await rm(scratch, { recursive: true });
  }
}

/** On the cache's file system, so that what is made there can be renamed into the cache. */
export async function scratchFolder(): Promise<string> {
  await mkdir(CACHE, { recursive: true });
  return mkdtemp(join(CACHE, "scratch-"));
}

/** Test files run side by side and want the same entries. An abstract socket is a lock that dies with its process. */
async function lock(path: string): Promise<Server> {
  const name = `\0qvm-gpu-real-${createHash("sha256").update(path).digest("hex")}`;
  for (;;) {
    const server = createServer().listen(name);
    try {
      await once(server, "listening");
      return server;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EADDRINUSE") throw error;
      await setTimeout(200);
    }
  }
}
