/** Finishes what the journal says is unfinished. It needs no config: the journal holds the specs. */
import { failure, finding } from "../causes/finding.ts";
import { findingsOf } from "../findings-of.ts";
import { type Entry, isUnfinished } from "../journal/entry.ts";
import { readEntry, writeEntry } from "../journal/journal.ts";
import { withLock } from "../journal/lock.ts";
import { reconcile } from "./reconcile.ts";
import { newResult, type Result } from "./result.ts";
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
  for (const name of names) {
    try {
      const entry = readEntry(name);
      if (entry?.status === "rolling-back") results.push(await finishRollback(name));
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
        { ...entry, status: "failed", problem: { code: gaveUp.code, message: gaveUp.message, fix: gaveUp.fix } },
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
  return (
    status === "working" || status === "rolling-back" || (status === "failed" && CUT_OFF.includes(problem?.code ?? ""))
  );
}

async function finishRollback(name: string): Promise<Result> {
  const { changes, findings } = await rollback(name, async () => {});
  return { ...newResult(name), ok: true, changed: true, phases: [{ name: "rollback", changes }], findings };
}
