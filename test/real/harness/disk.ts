/** A qube's root volume: an overlay on a template's layers. It is mounted in a namespace that dies with this process. */
import { once } from "node:events";
import { rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { execa } from "execa";
import { scratchFolder } from "./cache.ts";

/** Folders, the top one first. */
export type Layers = string[];

export interface Disk {
  /** Where it is mounted, for a command that `enter` precedes. */
  root: string;
  /** Arguments for nsenter. */
  enter: string[];
  /** Copies what was written to it into a new folder, to be the top layer of other disks. */
  saveLayer(path: string): Promise<void>;
  /** With `layer`, a path in the cache, what was written to it is moved there. */
  remove(layer?: string): Promise<void>;
}

const STAND_INS = join(import.meta.dirname, "../guest");

// "volatile" skips dpkg's syncs, which take longer than its work.
const MOUNT = `
  mkdir root writes
  [ -z "$2" ] || mount -t tmpfs -o "size=$2m" tmpfs writes
  mkdir writes/upper writes/work
  mount --no-canonicalize -t overlay -o "volatile,lowerdir=$1,upperdir=writes/upper,workdir=writes/work" /dev/mapper/dmroot root
  shift 2
  tar --owner=0 --group=0 --mode=go=u-w "$@" -c . | tar -C root --keep-directory-symlink -x
  echo mounted
  exec cat`;

/** With `freeMiB` the disk has that much room, and otherwise as much as the cache has. It gets every stand-in but those `leftOut`. */
export async function createDisk(layers: Layers, freeMiB?: number, leftOut: string[] = []): Promise<Disk> {
  const folder = await scratchFolder();
  const standIns = ["-C", STAND_INS, ...leftOut.map((path) => `--exclude=./${path}`)];
  const holder = execa(
    "unshare",
    ["--mount", "sh", "-ec", MOUNT, "sh", layers.join(":"), `${freeMiB ?? ""}`, ...standIns],
    {
      cwd: folder,
    },
  );
  await Promise.race([once(holder.stdout, "data"), holder]);
  const enter = ["--target", `${holder.pid}`, "--mount"];
  return {
    root: join(folder, "root"),
    enter,
    async saveLayer(path) {
      await execa("nsenter", [...enter, "cp", "-a", join(folder, "writes/upper"), path]);
    },
    async remove(layer) {
      holder.stdin.end();
      await holder;
      if (layer) await rename(join(folder, "writes/upper"), layer);
      await rm(folder, { recursive: true });
    },
  };
}
