/** The journal is a file per qube, so that a damaged one stops no other qube. */
import { existsSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import * as z from "zod/mini";
import { Failure, failure } from "../causes/finding.ts";
import { forgetFaults } from "./check-faults.ts";
import { type Entry, entry, JOURNAL_VERSION, nameOf, problem } from "./entry.ts";
import { fromFormat1 } from "./format-1.ts";
import { forgetKnownRoot } from "./known-roots.ts";
import { namesIn, readStateFile, removeStateFile, statePath, writeDurably } from "./state-files.ts";

const entryPath = (qube: string) => statePath("journal", `${qube}.json`);
const markPath = (qube: string) => statePath("unhealthy", qube);

/** What a failed health check leaves. */
const mark = z.object({ seenIn: z.string(), problem });
type Mark = z.infer<typeof mark>;
const MARK_VERSION = 1;

export function journalledQubes(): string[] {
  return namesIn("journal", ".json");
}

/** Throws for a file that is damaged or newer, so that no run gets as far as overwriting it. */
export function readEntry(qube: string): Entry | undefined {
  const path = entryPath(qube);
  const text = readStateFile(path);
  if (text === undefined) return undefined;
  const json = parseJson(text);
  const version = typeof json === "object" && json !== null && "version" in json ? json.version : undefined;
  if (typeof version === "number" && version > JOURNAL_VERSION) {
    const message = `${path} is in format ${version}, from a newer qvm-gpu. This one reads formats up to ${JOURNAL_VERSION}.`;
    throw failure("journal-newer", { message });
  }
  const read = version === 1 ? fromFormat1(json) : entry.safeParse(json).data;
  if (read && nameOf(read) === qube) return read;
  throw failure("journal-damaged", { qube, message: `${path} is damaged. It has been left as it is.` });
}

/** For what concerns other qubes. An entry that cannot be read is reported when its own qube is asked for. */
export function entryIfReadable(qube: string): Entry | undefined {
  try {
    return readEntry(qube);
  } catch (error) {
    if (error instanceof Failure) return undefined;
    throw error;
  }
}

export function readableEntries(but: string[] = []): Entry[] {
  return journalledQubes().flatMap((name) => (but.includes(name) ? [] : (entryIfReadable(name) ?? [])));
}

export function writeEntry(written: Entry): void {
  const updatedAt = new Date().toISOString();
  writeDurably(entryPath(nameOf(written)), `${JSON.stringify({ ...written, updatedAt }, null, 2)}\n`);
}

export function forgetQube(qube: string): void {
  clearUnhealthy(qube);
  forgetFaults(qube);
  forgetKnownRoot(qube);
  removeStateFile(entryPath(qube));
}

/**
 * Makes the next apply look inside the qube. It is a file of its own because `health` takes no lock.
 * `seenIn` is the qube itself, or for a template, one of its app qubes.
 */
export function markUnhealthy(qube: string, found: Mark): void {
  if (!existsSync(entryPath(qube)) || isDeepStrictEqual(unhealthyMark(qube), found)) return;
  writeDurably(markPath(qube), `${JSON.stringify({ version: MARK_VERSION, ...found })}\n`);
}

export const isMarkedUnhealthy = (qube: string) => existsSync(markPath(qube));

/** Undefined also for a mark that cannot be read, which still counts as one. */
export function unhealthyMark(qube: string): Mark | undefined {
  try {
    return mark.safeParse(parseJson(readStateFile(markPath(qube)) ?? "")).data;
  } catch {
    return undefined;
  }
}

export const clearUnhealthy = (qube: string) => removeStateFile(markPath(qube));

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
