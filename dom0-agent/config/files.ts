/** Reads the files that a user names: a config, a pillar, the source of a step. */
import { closeSync, openSync, readSync } from "node:fs";
import { getSystemErrorMap } from "node:util";
import { failure } from "../causes/finding.ts";
import { errorCode } from "../system-error.ts";

export const MAX_TEXT_BYTES = 256 * 1024;

/** The text, however it was saved, with plain newlines. A byte that is not UTF-8 becomes U+FFFD. */
export function readText(path: string): string {
  const bytes = readBytes(path, MAX_TEXT_BYTES);
  if (Buffer.isBuffer(bytes)) return decode(bytes).replace(/\r+\n?/g, "\n");
  const message = `Cannot read ${path}: ${bytes.why}.`;
  throw bytes.isAbsent
    ? failure("config-missing", { message })
    : failure("config-invalid", {
        message,
        fix: "Check that this is the file that you meant, and that you may read it.",
      });
}

/** Stops at the limit, so a device or a pipe without end is refused as quickly as a large file. */
export function readBytes(path: string, maxBytes: number): Buffer | { why: string; isAbsent: boolean } {
  const buffer = Buffer.allocUnsafe(maxBytes + 1);
  let length = 0;
  let file: number | undefined;
  try {
    file = openSync(path, "r");
    for (let count = -1; count !== 0 && length <= maxBytes; length += count) {
      count = readSync(file, buffer, length, buffer.length - length, null);
    }
  } catch (error) {
    return { why: systemReason(error), isAbsent: errorCode(error) === "ENOENT" };
  } finally {
    if (file !== undefined) closeSync(file);
  }
  if (length > maxBytes) return { why: `it is larger than the limit of ${maxBytes / 1024} KiB`, isAbsent: false };
  return buffer.subarray(0, length);
}

/** As in "permission denied". */
export function systemReason(error: unknown): string {
  const { code, errno = 0, message } = error as NodeJS.ErrnoException;
  return code === "EISDIR" ? "it is a folder" : (getSystemErrorMap().get(errno)?.[1] ?? message);
}

/** Without a byte-order mark, UTF-16 shows by the zero byte of its first character, which is ASCII in these files. */
function decode(bytes: Buffer): string {
  const start = bytes.toString("hex", 0, 2);
  if (/^(feff|00..)$/.test(start)) return new TextDecoder("utf-16be").decode(bytes);
  return new TextDecoder(/^(fffe|..00)$/.test(start) ? "utf-16le" : "utf-8").decode(bytes);
}
