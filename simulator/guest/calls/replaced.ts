/** The agent runs its tools unconfined, so a program that a user has put in place of one must not stay there. */
import { readlinkSync, renameSync } from "node:fs";
import { join } from "node:path";
import type { Disk } from "../disk.ts";
import { HOST_PROGRAMS, SHIM, SHIM_PATH } from "./shim.ts";

const FOLDER = "/usr/lib/simulator/replaced";

export const replacementOf = (tool: string) => `${FOLDER}/${tool}`;

/** Moves each such program aside. The shim that takes its place has it run confined. */
export function moveReplacementsAside(disk: Disk, isTool: (name: string) => boolean): void {
  if (disk.read(SHIM_PATH) !== SHIM) disk.write(SHIM_PATH, SHIM, 0o755);
  for (const folder of ["/usr/bin", "/usr/sbin"]) {
    for (const entry of disk.entries(folder)) {
      const path = `${folder}/${entry.name}`;
      if (HOST_PROGRAMS.includes(entry.name) && disk.read(path) !== SHIM) {
        disk.remove(path);
        disk.write(path, SHIM, 0o755);
      }
      if (!isTool(entry.name)) continue;
      const target = entry.isSymbolicLink() && join(folder, readlinkSync(disk.path(path)));
      if (target === SHIM_PATH) continue;
      disk.mkdir(FOLDER);
      if (target) disk.link(replacementOf(entry.name), target);
      else renameSync(disk.path(path), disk.path(replacementOf(entry.name)));
      disk.link(path, SHIM_PATH);
    }
  }
}
