import { closeSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { LIMITS } from "../../protocol/limits.ts";
import { checkedLog, untrusted } from "../boundary/untrusted.ts";
import { inDom0, sysPath } from "../places.ts";

const LOG_LINES = 2000;
/** xenconsoled's own line, with which each boot begins. */
const OPENED = /^(?:\[[\d :-]+\] )?Logfile Opened\s*$/;

/** Gives a function that reads what one of dom0's logs has gained since now, or null if the log cannot be read. */
export function followLog(path: string): () => string[] | null {
  if (!inDom0()) return () => null;
  const from = sizeOf(sysPath(path));
  return () => {
    try {
      return linesSince(sysPath(path), from).filter((line) => !OPENED.test(line));
    } catch {
      return null;
    }
  };
}

function sizeOf(path: string): number {
  try {
    return statSync(path).size;
  } catch {
    return 0;
  }
}

function linesSince(path: string, from: number): string[] {
  const file = openSync(path, "r");
  try {
    const { size } = fstatSync(file);
    // A log that has shrunk was rotated.
    const position = Math.max(size < from ? 0 : from, size - LIMITS.lineBytes);
    const untrustedBytes = Buffer.alloc(LIMITS.lineBytes);
    const length = readSync(file, untrustedBytes, { position });
    return checkedLog(untrusted(untrustedBytes.subarray(0, length)), LOG_LINES);
  } finally {
    closeSync(file);
  }
}
