/** Where a qube stands, by the journal and qubesd alone: no qube is started or called. */
import type { Finding } from "../causes/finding.ts";
import { findingsOf } from "../causes/findings-of.ts";
import { type Entry, isUnfinished } from "../journal/entry.ts";
import { isMarkedUnhealthy, readEntry, unhealthyMark } from "../journal/journal.ts";
import type { Qube } from "../qubes/list.ts";
import { readPrefs } from "../qubes/prefs.ts";

export type QubeStatus = ReturnType<typeof describe>;

export async function statusOf(name: string, qubes: Qube[], isRunAtWork: boolean): Promise<QubeStatus> {
  const qube = qubes.find((one) => one.name === name);
  let entry: Entry | undefined;
  try {
    entry = readEntry(name);
  } catch (error) {
    return describe(name, "unreadable", qube, undefined, findingsOf(error));
  }
  if (!entry) return describe(name, "not-applied", qube);
  if (entry.uuid && (!qube || (await readPrefs(name)).uuid?.value !== entry.uuid)) return describe(name, "gone", qube);
  if (entry.status === "done" && isMarkedUnhealthy(name)) {
    return describe(name, "unhealthy", qube, { ...entry, problem: unhealthyMark(name)?.problem ?? null });
  }
  if (entry.status === "done") return describe(name, "verified", qube, entry);
  return describe(name, entry.status === "working" && !isRunAtWork ? "interrupted" : entry.status, qube, entry);
}

function describe(name: string, status: string, qube?: Qube, entry?: Entry, findings: Finding[] = []) {
  return {
    name,
    status,
    unfinished: entry !== undefined && isUnfinished(entry),
    phase: entry?.phase ?? null,
    power: qube?.state.toLowerCase() ?? "absent",
    origin: entry?.origin ?? null,
    verifiedAt: entry?.verified?.at ?? null,
    summary: entry?.verified?.summary ?? null,
    problem: entry?.problem ?? null,
    findings,
  };
}
