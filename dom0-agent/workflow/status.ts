/** Where a qube stands, by the journal and qubesd alone: no qube is started or called. */
import type { Finding } from "../causes/finding.ts";
import { findingsOf } from "../causes/findings-of.ts";
import { changesSinceVerified } from "../health/changes-since-verified.ts";
import { canBeResumed, type Entry, problemOf } from "../journal/entry.ts";
import { isMarkedUnhealthy, readEntry, unhealthyMark } from "../journal/journal.ts";
import type { Qube } from "../qubes/list.ts";
import { readPrefs } from "../qubes/prefs.ts";
import { findingsIfItLooksSetUp, whatBecameOf } from "./take-over.ts";

export type QubeStatus = ReturnType<typeof describe>;

export async function statusOf(name: string, qubes: Qube[], isRunAtWork: boolean): Promise<QubeStatus> {
  const qube = qubes.find((one) => one.name === name);
  let entry: Entry | undefined;
  try {
    entry = readEntry(name);
  } catch (error) {
    return { ...describe(name, "unreadable", qube), findings: findingsOf(error) };
  }
  if (!entry)
    return {
      ...describe(name, "not-applied", qube),
      problem: problemOf(qube ? await findingsIfItLooksSetUp(name) : []),
    };
  const prefs = qube && entry.qube.uuid ? await readPrefs(name) : {};
  if (entry.qube.uuid && prefs.uuid?.value !== entry.qube.uuid)
    return { ...describe(name, "gone", qube), problem: problemOf(await whatBecameOf(entry, qubes)) };
  const { status } = entry.work;
  if (status !== "done")
    return describe(name, status === "working" && !isRunAtWork ? "interrupted" : status, qube, entry);
  const doubts = await changesSinceVerified(entry, prefs, []);
  const inDoubt =
    doubts.some(({ severity }) => severity !== "info") || isMarkedUnhealthy(name) ? "unhealthy" : "unverified";
  if (doubts.length > 0)
    return { ...describe(name, inDoubt, qube, entry), summary: null, checks: null, problem: problemOf(doubts) };
  if (!isMarkedUnhealthy(name)) return describe(name, "verified", qube, entry);
  return { ...describe(name, "unhealthy", qube, entry), problem: unhealthyMark(name)?.problem ?? null };
}

function describe(name: string, status: string, qube?: Qube, entry?: Entry) {
  return {
    name,
    status,
    unfinished: entry !== undefined && canBeResumed(entry),
    phase: entry?.work.phase ?? null,
    power: qube?.state.toLowerCase() ?? "absent",
    origin: entry?.qube.origin ?? null,
    verifiedAt: entry?.verified?.at ?? null,
    summary: entry?.verified?.summary ?? null,
    checks: entry?.verified?.checks ?? null,
    problem: entry?.work.problem ?? null,
    setAside: entry?.changed.setAside.map(({ address }) => address) ?? [],
    findings: [] as Finding[],
  };
}
