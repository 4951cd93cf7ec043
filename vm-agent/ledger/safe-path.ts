import { dirname, join } from "node:path";
import { readLink, statusOf } from "../system/files.ts";

/** These are the user's even where they do not exist yet. */
const USERS_PLACES = /^\/(home|rw\/home|tmp|var\/tmp|dev\/shm|run\/user)(\/|$)/;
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
  if (USERS_PLACES.test(folder)) return false;
  const status = statusOf(folder);
  if (!status) return true;
  const othersMayWrite = status.mode & (status.gid === process.getgid?.() ? 0o002 : 0o022);
  return status.uid === process.getuid?.() && !othersMayWrite;
}
