/** A mount is a move: while a guest runs, the folders of its private volume lie inside its root. */
import { cpSync, existsSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Disk } from "../disk.ts";
import type { Machine } from "../machine.ts";
import type { System } from "../system.ts";

const IN_MEMORY = ["/proc", "/sys", "/run", "/dev", "/tmp"];
const MOUNTED = "/run/.mounted";

/** The private volume's folders, and where they are mounted. "rw" holds all of /rw that has no folder of its own. */
const PRIVATE = { rw: "/rw", home: "/home", usrlocal: "/usr/local", config: "/rw/config" };

export function mountAll(machine: Machine, disk: Disk): void {
  clearMemory(disk);
  for (const folder of ["rw", "home/user", "usrlocal/bin", "config"])
    mkdirSync(join(machine.private, folder), { recursive: true });
  const mounts = Object.entries(PRIVATE);
  // Qubes makes no bind-dirs where the root itself lasts.
  const lasts = machine.class === "TemplateVM" || machine.class === "StandaloneVM";
  for (const path of lasts ? [] : bindDirs(disk)) {
    const source = join(machine.private, "bind-dirs", path);
    if (!existsSync(source) && disk.has(path))
      cpSync(disk.path(path), source, { recursive: true, verbatimSymlinks: true });
    if (existsSync(source)) mounts.push([join("bind-dirs", path), path]);
  }
  disk.write(MOUNTED, JSON.stringify(mounts));
  for (const [source, target] of mounts) move(join(machine.private, source), disk.path(target));
}

export function unmountAll(machine: Machine, disk: Disk): void {
  const mounts: [string, string][] = JSON.parse(disk.read(MOUNTED) || "[]");
  for (const [source, target] of mounts.reverse()) {
    // It is still there if the simulator died half way through mounting, or through this.
    if (existsSync(join(machine.private, source)) || !disk.has(target)) continue;
    move(disk.path(target), join(machine.private, source));
  }
  clearMemory(disk);
}

/** Where a guest's file lies on this machine, whether the guest runs or not. */
export function hostPath(volumes: Pick<Machine, "root" | "private">, path: string): string {
  const clean = join("/", path);
  const mount = Object.entries(PRIVATE).findLast(([, target]) => `${clean}/`.startsWith(`${target}/`));
  if (!mount || existsSync(join(volumes.root, MOUNTED))) return join(volumes.root, clean);
  return join(volumes.private, mount[0], clean.slice(mount[1].length));
}

export function showMounts({ disk, memory }: System): void {
  const tmp = `tmpfs /tmp tmpfs rw,nosuid,nodev,size=${memory.tmpMiB * 1024}k,nr_inodes=1048576 0 0`;
  writeFileSync(disk.path("/proc/mounts"), `/dev/mapper/dmroot / ext4 rw 0 0\n${tmp}\n/dev/xvdb /rw ext4 rw 0 0\n`);
}

/** The MiB that the last "size=" of some mount options gives. */
export function tmpSizeIn(options: string, memoryMiB: number): number | undefined {
  const [, count, unit = ""] = [...options.matchAll(/\bsize=(\d+)([kmg%])/gi)].at(-1) ?? [];
  const factor = { k: 1 / 1024, m: 1, g: 1024, "%": memoryMiB / 100 }[unit.toLowerCase()];
  return factor && Math.round(Number(count) * factor);
}

function bindDirs(disk: Disk): string[] {
  const text = ["/usr/lib/qubes-bind-dirs.d", "/etc/qubes-bind-dirs.d"].flatMap((folder) =>
    disk.readAll(folder, ".conf"),
  );
  const lists = text.join("\n").match(/^binds\+=\(.*\)/gm) ?? [];
  return lists.flatMap((list) => list.match(/\/[^\s'")]+/g) ?? []).map((path) => join("/", path));
}

function clearMemory(disk: Disk): void {
  for (const folder of IN_MEMORY) {
    disk.mkdir(folder);
    for (const name of readdirSync(disk.path(folder))) disk.remove(`${folder}/${name}`);
  }
}

function move(from: string, to: string): void {
  rmSync(to, { recursive: true, force: true });
  mkdirSync(dirname(to), { recursive: true });
  renameSync(from, to);
}
