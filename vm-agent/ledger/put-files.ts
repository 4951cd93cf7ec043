import { createHash } from "node:crypto";
import { dirname } from "node:path";
import { syncToDisk } from "../jobs/perform.ts";
import { Failure } from "../server/failure.ts";
import { findAccount } from "../system/accounts.ts";
import { exists, readText, removeFolderIfEmpty, statusOf } from "../system/files.ts";
import { type Place, readState, writeState } from "./file-state.ts";
import type { FileEntry, FileState } from "./format.ts";
import { readLedger, updateLedger } from "./ledger.ts";
import { isPrivateEntry, isPrivateLedgerSafe, PRIVATE_LEDGER } from "./private-ledger.ts";
import { rootsOwnPath } from "./safe-path.ts";

/** Writes a file, after the ledger has what was there before we first did. */
export async function putFile(reason: string, place: Place, state: FileState): Promise<void> {
  if (isPrivateEntry({ ...place, reason }) && !isPrivateLedgerSafe()) {
    const detail = `${place.path} was not written: its original belongs in ${PRIVATE_LEDGER}, which is not root's alone.`;
    throw new Failure("unsafe-path", detail);
  }
  const known = readLedger().files.find(({ path }) => path === place.path);
  const current = await readState(place);
  // What the user has written since is what must come back.
  const isOurs = known && (!current || known.written.includes(hashOf(current.base64)));
  const original = isOurs ? known.original : current;
  const written = [...new Set([...(isOurs ? known.written.slice(-1) : []), hashOf(state.base64)])];
  updateLedger(({ files, folders }) => ({
    files: [...files.filter(({ path }) => path !== place.path), { ...place, reason, original, written }],
    folders: [...new Set([...folders, ...(place.actor ? [] : absentFolders(dirname(place.path)))])],
  }));
  await writeState(place, state);
}

/** Puts in root's own text files, by path. */
export async function putTexts(reason: string, texts: Record<string, string>, mode = 0o644): Promise<void> {
  for (const [name, text] of Object.entries(texts)) {
    const path = rootsOwnPath(name);
    if (!path) throw new Failure("unsafe-path", `${name} lies in a folder that not only root can write.`);
    const base64 = Buffer.from(text).toString("base64");
    await putFile(reason, { path, actor: null }, { base64, mode, owner: "root", group: "root" });
  }
}

export function hasTexts(texts: Record<string, string>): boolean {
  return Object.entries(texts).every(([path, text]) => readText(path) === text);
}

/** Puts back what was there, newest first. A file that the user has changed since stays as it is. */
export async function restoreFiles(isDropped: (entry: FileEntry) => boolean): Promise<void> {
  for (const entry of readLedger().files.filter(isDropped).reverse()) {
    const current = isReachable(entry) && statusOf(entry.path)?.isFile() ? await readState(entry) : null;
    if (current && entry.written.includes(hashOf(current.base64))) await writeState(entry, entry.original);
    // The entry is the only other copy, and "install" leaves its work in the cache.
    if (entry.actor && entry.original) await syncToDisk();
    updateLedger(({ files, folders }) => ({
      files: files.filter(({ path }) => path !== entry.path),
      folders: withoutEmpty(folders, entry.path),
    }));
  }
}

export function hashOf(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}

/** Since the write, the account may have been removed, or a folder on the way given to a user. */
function isReachable({ path, actor }: Place): boolean {
  return actor ? findAccount(actor) !== undefined : rootsOwnPath(path) === path;
}

function absentFolders(folder: string): string[] {
  return exists(folder) ? [] : [...absentFolders(dirname(folder)), folder];
}

/** Removes the folders that we made on the way to this file, where nothing else is in them. */
function withoutEmpty(folders: string[], file: string): string[] {
  for (const folder of folders.toSorted().reverse()) {
    if (file.startsWith(`${folder}/`) && rootsOwnPath(folder) === folder) removeFolderIfEmpty(folder);
  }
  return folders.filter(exists);
}
