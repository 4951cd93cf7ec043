import { mkdir, readdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { execa } from "execa";
import { cached } from "./cache.ts";

export const QUBES_REPOSITORY = "http://qubes.test";

const SOURCES = join(import.meta.dirname, "../packages");

/** An apt repository of the stand-ins for the Qubes packages that a minimal template lacks. */
export function qubesPackages(): Promise<string> {
  return cached("qubes-packages", async (folder) => {
    await mkdir(folder);
    for (const name of await readdir(SOURCES)) {
      await execa("dpkg-deb", ["--root-owner-group", "--build", join(SOURCES, name), folder]);
    }
    await writeFile(join(folder, "Packages"), await indexOf(folder));
  });
}

export async function indexOf(folder: string): Promise<string> {
  return (await execa("dpkg-scanpackages", ["."], { cwd: folder, stripFinalNewline: false })).stdout;
}
