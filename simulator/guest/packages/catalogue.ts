import type { Disk } from "../disk.ts";
import { debianPackages } from "./debian.ts";
import { fedoraPackages } from "./fedora.ts";
import type { Package } from "./package.ts";
import { type Release, releaseOf } from "./releases.ts";

const catalogues = new Map<string, Package[]>();

/** Every package that this system could ever have. */
export function catalogue(disk: Disk): Package[] {
  const found = releaseOf(disk.state.image);
  if (!found) return [];
  const key = `${found.family}-${found.number}`;
  const packages = catalogues.get(key) ?? (found.family === "debian" ? debianPackages : fedoraPackages)(found);
  catalogues.set(key, packages);
  return packages;
}

/** What the mirrors hold in an era. They drop a version once the next is out. */
export function published(disk: Disk, era: number): Package[] {
  const out = catalogue(disk).filter(({ since = 0 }) => since <= era);
  return out.filter(({ name, repo, since = 0 }) =>
    out.every((other) => other.name !== name || (other.since ?? 0) <= since || isThirdParty(repo)),
  );
}

const isThirdParty = (repo: string) => repo.startsWith("nvidia");

/** For tools that exist only on a release that is simulated. */
export function release(disk: Disk): Release {
  const found = releaseOf(disk.state.image);
  if (!found) throw new Error(`${disk.state.image.distribution} has no simulated packages.`);
  return found;
}

export const isFedora = (disk: Disk) => disk.state.image.distribution === "fedora";
