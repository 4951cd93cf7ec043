/** The one guest with a real module. It costs a compile, so it is handed from that test to the boot's. */
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { CACHE, cached } from "./cache.ts";
import type { Disk, Layers } from "./disk.ts";
import { guideFailedTemplate } from "./templates.ts";

const NAME = "debian-13-compiled";

/** `disk` is one made from guideFailedTemplate. */
export async function keepCompiled(disk: Disk): Promise<void> {
  await rm(join(CACHE, NAME), { recursive: true, force: true });
  await cached(NAME, disk.saveLayer);
}

export async function compiledTemplate(): Promise<Layers> {
  const top = await cached(NAME, () => {
    throw new Error("There is no guest with a compiled module yet. Run: npm run test:real:compile");
  });
  return [top, ...(await guideFailedTemplate())];
}
