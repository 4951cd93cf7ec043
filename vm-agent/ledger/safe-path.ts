import { dirname, join } from "node:path";
import { isUsersFolder } from "../../protocol/installation.ts";
import { readLink, statusOf } from "../system/files.ts";

const MOST_LINKS = 40;

/**
 * The path with its links resolved, if only root can change any folder on the way. Otherwise
 * undefined: the user could swap a part of it for a link at any moment, so root must not follow it.
 */
export function rootsOwnPath(path: string): string | undefined {
  const parts = path.split("/");
  let resolved = "/";
  let links = 0;
  for (let part = parts.shift(); part !== undefined; part = parts.shift()) {
    if (!isRootsOwnFolder(resolved)) return undefined;
    resolved = join(resolved, part);
    const target = readLink(resolved);
    if (target === undefined) continue;
    if (++links > MOST_LINKS) return undefined;
    resolved = target.startsWith("/") ? "/" : dirname(resolved);
    parts.unshift(...target.split("/"));
  }
  return resolved;
}

function isRootsOwnFolder(folder: string): boolean {
  if (isUsersFolder(folder)) return false;
  const status = statusOf(folder);
  if (!status) return true;
  const othersMayWrite = status.mode & (status.gid === process.getgid?.() ? 0o002 : 0o022);
  return status.uid === process.getuid?.() && !othersMayWrite;
}
