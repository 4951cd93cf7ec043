/** The part of the ledger that is about steps' files on the private volume. It lies there too, to last as they do. */
import * as z from "zod/mini";
import { isOnPrivateVolume } from "../../protocol/installation.ts";
import { makeFolder, removeFile, removeFolderIfEmpty } from "../system/files.ts";
import { fileEntries, readStored, store } from "./format.ts";
import { rootsOwnPath } from "./safe-path.ts";

const FOLDER = "/rw/qvm-gpu";
export const PRIVATE_LEDGER = `${FOLDER}/ledger.json`;

const schema = z.strictObject({ version: z.literal(1), files: fileEntries, folders: z.array(z.string()) });
export type FilesPart = Omit<z.infer<typeof schema>, "version">;

export function readPrivateLedger(): FilesPart {
  const stored = isPrivateLedgerSafe() ? readStored(PRIVATE_LEDGER, schema) : undefined;
  return privatePart(stored ?? { files: [], folders: [] });
}

/** An empty one goes, so that the volume is as it was. */
export function writePrivateLedger({ files, folders }: FilesPart): void {
  if (files.length === 0) {
    removeFile(PRIVATE_LEDGER);
    removeFolderIfEmpty(FOLDER);
    return;
  }
  makeFolder(FOLDER, 0o700);
  store(PRIVATE_LEDGER, { version: 1, files, folders });
}

/** Root writes what a ledger says, so one that the qube's user could have put there counts for nothing. */
export function isPrivateLedgerSafe(): boolean {
  return rootsOwnPath(PRIVATE_LEDGER) === PRIVATE_LEDGER;
}

export function privatePart({ files, folders }: FilesPart): FilesPart {
  return { files: files.filter(isPrivateEntry), folders: folders.filter(isOnPrivateVolume) };
}

/** An option's file stays in one ledger with the option's packages, wherever a link has led it. */
export function isPrivateEntry({ path, reason }: { path: string; reason: string }): boolean {
  return reason.startsWith("file:") && isOnPrivateVolume(path);
}
