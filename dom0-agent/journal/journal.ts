/** The journal is a file per qube, so that a damaged one stops no other qube. */
import { existsSync, readFileSync, rmSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { failure } from "../causes/finding.ts";
import { unlessAbsent } from "../system-error.ts";
import { type Entry, entry, JOURNAL_VERSION, type Mark, mark } from "./entry.ts";
import { namesIn, statePath, writeDurably } from "./state-files.ts";

const entryPath = (qube: string) => statePath("journal", `${qube}.json`);
const markPath = (qube: string) => statePath("unhealthy", qube);

export function journalledQubes(): string[] {
  return namesIn("journal", ".json");
}

/** Throws for a file that is damaged or newer, so that no run gets as far as overwriting it. */
export function readEntry(qube: string): Entry | undefined {
  const path = entryPath(qube);
  const text = unlessAbsent(() => readFileSync(path, "utf8"));
  if (text === undefined) return undefined;
  const json = parseJson(text);
  const version = typeof json === "object" && json !== null && "version" in json ? json.version : undefined;
  if (typeof version === "number" && version > JOURNAL_VERSION) {
    const message = `${path} is in format ${version}, from a newer qvm-gpu. This one reads format ${JOURNAL_VERSION}.`;
    throw failure("journal-newer", { message });
  }
  const result = entry.safeParse(json);
  if (result.success && result.data.spec.name === qube) return result.data;
  throw failure("journal-damaged", { qube, message: `${path} is damaged. It has been left as it is.` });
}

/** `updatedAt` is when we last knew the qube's boot, so a write that has not looked at the qube keeps the old one. */
export function writeEntry(written: Entry, updatedAt = new Date().toISOString()): void {
  writeDurably(entryPath(written.spec.name), `${JSON.stringify({ ...written, updatedAt }, null, 2)}\n`);
}

export function forgetQube(qube: string): void {
  clearUnhealthy(qube);
  rmSync(entryPath(qube), { force: true });
}

/**
 * Makes the next apply look inside the qube. It is a file of its own because `health` takes no lock.
 * `seenIn` is the qube itself, or for a template, one of its app qubes.
 */
export function markUnhealthy(qube: string, found: Mark): void {
  if (!existsSync(entryPath(qube)) || isDeepStrictEqual(unhealthyMark(qube), found)) return;
  writeDurably(markPath(qube), `${JSON.stringify({ version: JOURNAL_VERSION, ...found })}\n`);
}

export const isMarkedUnhealthy = (qube: string) => existsSync(markPath(qube));

/** Undefined also for a mark that cannot be read, which still counts as one. */
export function unhealthyMark(qube: string): Mark | undefined {
  return mark.safeParse(parseJson(unlessAbsent(() => readFileSync(markPath(qube), "utf8")) ?? "")).data;
}

export const clearUnhealthy = (qube: string) => rmSync(markPath(qube), { force: true });

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
