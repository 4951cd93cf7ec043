/** Finishes what the journal says is unfinished. It needs no config: the journal holds the specs. */
import { failure, finding } from "../causes/finding.ts";
import { findingsOf } from "../causes/findings-of.ts";
import { type Entry, isUnfinished, problemOf } from "../journal/entry.ts";
import { readEntry, writeEntry } from "../journal/journal.ts";
import { withLock } from "../journal/lock.ts";
import { listQubes } from "../qubes/list.ts";
import { reconcile } from "./reconcile.ts";
import { type Done, newResult, type Result } from "./result.ts";
import { rollback } from "./rollback.ts";
import type { Settings } from "./run.ts";
import { readableEntries, readWorld } from "./world.ts";

/** A GPU can crash the host as its qube starts. Past this many tries, a dom0 boot leaves the work alone. */
const UNATTENDED_TRIES = 2;
/** What a run sees when dom0 shuts down under it. */
const CUT_OFF = ["guest-died", "qubesd-down"];

export async function resume(names: string[], settings: Settings): Promise<Result[]> {
  const results: Result[] = [];
  const open: Entry[] = [];
  const existing = (await listQubes()).map(({ name }) => name);
  for (const name of names) {
    try {
      const entry = readEntry(name);
      // The user has deleted it.
      if (entry?.uuid && !existing.includes(name)) continue;
      if (entry?.status === "rolling-back") results.push(await finishRollback(name, settings));
      else if (entry && isUnfinished(entry)) open.push(entry);
    } catch (error) {
      results.push({ ...newResult(name), findings: findingsOf(error) });
    }
  }
  if (open.length === 0) return results;
  const specs = open.map(({ spec }) => spec);
  const resumed = await reconcile(
    specs.map(({ name }) => name),
    await readWorld(specs),
    { ...settings, resuming: true },
  );
  return [...results, ...resumed];
}

/** For the daemon, after a dom0 boot. Each try is counted on disk before it is made. */
export async function resumeUnattended(stop: AbortSignal): Promise<Result[]> {
  if (!readableEntries().some(wasCutOff)) return [];
  return withLock("daemon", async () => {
    const givenUp: Result[] = [];
    const names: string[] = [];
    for (const entry of readableEntries().filter(wasCutOff)) {
      const { name } = entry.spec;
      if (entry.unattendedTries < UNATTENDED_TRIES) {
        writeEntry({ ...entry, unattendedTries: entry.unattendedTries + 1 }, entry.updatedAt);
        names.push(name);
        continue;
      }
      const gaveUp = finding("resume-gave-up", { qube: name });
      writeEntry(
        { ...entry, status: entry.status === "working" ? "failed" : entry.status, problem: problemOf([gaveUp]) },
        entry.updatedAt,
      );
      givenUp.push({ ...newResult(name), findings: [gaveUp] });
    }
    const consent = async (statement: string) => {
      throw failure("needs-consent", { message: statement, fix: "To agree, run: qvm-gpu resume" });
    };
    return [...givenUp, ...(await resume(names, { mode: "apply", unattended: true, stop, consent, show() {} }))];
  });
}

/** Work that the user stopped, or that failed for a reason that a boot does not mend, is the user's to resume. */
function wasCutOff({ status, problem }: Entry): boolean {
  return problem ? CUT_OFF.includes(problem.code) : status === "working" || status === "rolling-back";
}

async function finishRollback(name: string, { consent }: Settings): Promise<Result> {
  const done: Done = { changes: [], findings: [] };
  const errors = await rollback(name, done, consent).then(() => [], findingsOf);
  const { changes, findings } = done;
  const phases = [{ name: "rollback", changes }];
  return {
    ...newResult(name),
    ok: errors.length === 0,
    changed: changes.length > 0,
    phases,
    findings: [...errors, ...findings],
  };
}
