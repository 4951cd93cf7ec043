/** The files that steps copy into a qube. They are read with the config, so that the journal holds all of the spec. */
import { resolve } from "node:path";
import { LIMITS } from "../../protocol/limits.ts";
import { readBytes } from "./files.ts";
import { quoted, type Reject } from "./problems.ts";

/** Base64 makes a file a third larger, and it must fit into one request. */
export const MAX_SOURCE_BYTES = LIMITS.requestBytes / 2;
const MAX_TOTAL_BYTES = 16 * MAX_SOURCE_BYTES;

export type ReadSource = (source: string, reject: Reject) => Buffer | undefined;

export function sourceReader(folder: string): ReadSource {
  let total = 0;
  const mib = (bytes: number) => `${bytes / 2 ** 20} MiB`;
  return (source, reject) => {
    if (total > MAX_TOTAL_BYTES) return undefined;
    const bytes = readBytes(resolve(folder, source), MAX_SOURCE_BYTES);
    if (!Buffer.isBuffer(bytes)) {
      const fix = `Name a file of at most ${mib(MAX_SOURCE_BYTES)}, by a path that is absolute or starts from ${folder}.`;
      return reject(`Cannot read the source ${quoted(source)}: ${bytes.why}.`, fix);
    }
    total += bytes.length;
    if (total <= MAX_TOTAL_BYTES) return bytes;
    return reject(
      `The sources up to here are more than ${mib(MAX_TOTAL_BYTES)}.`,
      "Copy large files with qvm-copy-to-vm.",
    );
  };
}
