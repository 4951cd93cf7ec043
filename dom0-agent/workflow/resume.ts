/** Finishes what the journal says is unfinished. It needs no config: the journal holds the specs. */

import { failure, finding } from "../causes/finding.ts";
import { findingsOf } from "../causes/findings-of.ts";
import { WAITS_FOR_DOM0 } from "../causes/table.ts";
import type { Spec } from "../config/spec.ts";
import { canBeResumed, type Entry, nameOf, problemOf } from "../journal/entry.ts";
import { readableEntries, readEntry, writeEntry } from "../journal/journal.ts";
import { withLock } from "../journal/lock.ts";
import { listQubes } from "../qubes/list.ts";
import { actOn } from "./act-on.ts";
import { readInventory } from "./inventory.ts";
import { reconcile } from "./reconcile.ts";
import { newResult, type Result } from "./result.ts";
import { rollback } from "./rollback.ts";
import type { CommandSettings } from "./run.ts";
import { uninstall } from "./uninstall.ts";

/** A GPU can crash the host as its qube starts. Past this many tries, a dom0 boot leaves the work alone. */
const UNATTENDED_TRIES = 2;
/** What a run sees when dom0 shuts down under it, and what waits for its restart. */
const CUT_OFF = ["guest-died", "qubesd-down", ...WAITS_FOR_DOM0];

export async function resume(names: string[], settings: CommandSettings): Promise<Result[]> {
  const results: Result[] = [];
  const specs: Spec[] = [];
  const existing = (await listQubes()).map(({ name }) => name);
  for (const name of names) {
    try {
      const entry = readEntry(name);
      const isDeleted = entry?.qube.uuid && !existing.includes(name);
      if (!entry || isDeleted || !canBeResumed(entry)) continue;
      if (entry.work.status === "rolling-back") results.push(await finishUndoing(entry, settings));
      else specs.push(entry.asked.spec);
    } catch (error) {
      results.push({ ...newResult(name), findings: findingsOf(error) });
    }
  }
  if (specs.length === 0) return results;
  const open = specs.map(({ name }) => name);
  return [...results, ...(await reconcile(open, await readInventory(specs), { ...settings, resuming: true }))];
}

/** For the daemon, after a dom0 boot. Each try is counted on disk before it is made. */
export async function resumeUnattended(stop: AbortSignal): Promise<Result[]> {
  if (!readableEntries().some(wasCutOff)) return [];
  return withLock("daemon", async () => {
    const givenUp: Result[] = [];
    const names: string[] = [];
    for (const entry of readableEntries().filter(wasCutOff)) {
      const [name, { work }] = [nameOf(entry), entry];
      if (work.unattendedTries < UNATTENDED_TRIES) {
        writeEntry({ ...entry, work: { ...work, unattendedTries: work.unattendedTries + 1 } });
        names.push(name);
        continue;
      }
      const gaveUp = finding("resume-gave-up", { qube: name });
      const status = work.status === "working" ? "failed" : work.status;
      writeEntry({ ...entry, work: { ...work, status, problem: problemOf([gaveUp]) } });
      givenUp.push({ ...newResult(name), findings: [gaveUp] });
    }
    const consent = async (statement: string) => {
      throw failure("needs-consent", { message: statement, fix: "To agree, run: qvm-gpu resume" });
    };
    return [...givenUp, ...(await resume(names, { mode: "apply", unattended: true, stop, consent, show() {} }))];
  });
}

/** Work that the user stopped, or that failed for a reason that a boot does not mend, is the user's to resume. */
function wasCutOff({ work: { status, problem } }: Entry): boolean {
  return problem ? CUT_OFF.includes(problem.code) : status === "working" || status === "rolling-back";
}

async function finishUndoing(entry: Entry, { consent }: CommandSettings): Promise<Result> {
  const [name, way] = [nameOf(entry), entry.work.undoneBy ?? "rollback"] as const;
  const { ok, changes, findings } = await actOn(name, { rollback, uninstall }[way], consent);
  return { ...newResult(name), ok, changed: changes.length > 0, phases: [{ name: way, changes }], findings };
}
