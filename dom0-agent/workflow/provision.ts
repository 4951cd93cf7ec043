/** Takes one qube through the phases. */
import { failure } from "../causes/finding.ts";
import { findingsOf } from "../causes/findings-of.ts";
import { isForTemplate } from "../health/assess.ts";
import { problemOf } from "../journal/entry.ts";
import { markUnhealthy } from "../journal/journal.ts";
import { isRunning } from "../qubes/list.ts";
import { agreeToRestart } from "./consent.ts";
import type { Change, Changes } from "./phase.ts";
import { leaveAsFound } from "./phases/finish.ts";
import { PHASES } from "./phases.ts";
import { hangUp, noticeUsersStart } from "./power.ts";
import { type Run, record } from "./run.ts";

export async function provision(run: Run): Promise<void> {
  const { stop } = run.settings;
  // Hanging up is a safe point: the job goes on in the guest, and the next run joins it.
  const onStop = () => run.guest?.abandon(failure("interrupted"));
  stop.addEventListener("abort", onStop);
  try {
    if (!run.standing) await noticeUsersStart(run);
    for (const [phase, applies] of PHASES) {
      const { name, isRare } = phase;
      const { phases } = run.result;
      if (!isRare && !phases.some((listed) => listed.name === name)) phases.push({ name, changes: [] });
      if (applies(run)) await runPhase(run, name, phase.changes(run));
    }
    run.result.ok = true;
  } catch (error) {
    await giveUp(run, error);
  } finally {
    stop.removeEventListener("abort", onStop);
    hangUp(run);
  }
}

/** Records a failure, and unless the user asked us to stop, frees what the qube holds. */
export async function giveUp(run: Run, error: unknown): Promise<void> {
  const { stop, mode } = run.settings;
  const findings = findingsOf(stop.aborted ? failure("interrupted") : error);
  run.result.findings.unshift(...findings);
  const problem = problemOf(findings);
  // A verified qube that we have not touched is still verified.
  if (mode === "plan" || !problem || run.entry.status === "done") return;
  const { code } = problem;
  const { phase } = run.entry;
  try {
    // After any signal but Ctrl-C the work stays open, as after a crash, and the daemon takes it up.
    if (stop.aborted) return stop.reason === "SIGINT" ? record(run, { status: "interrupted" }) : undefined;
    const template = run.class === "app" ? run.after?.name : undefined;
    if (template && isForTemplate(problem, template)) markUnhealthy(template, { seenIn: run.name, problem });
    if (run.entry.filled && code !== "shutdown-timeout" && code !== "qubesd-down") {
      run.running = await isRunning(run.name);
      if (!run.running) record(run, { power: null });
      await runPhase(run, "finish", leaveAsFound(run)).catch((also) => run.result.findings.push(...findingsOf(also)));
    }
  } catch {
    // What stopped the run often stops the tidying too. The first cause is the one to report.
  }
  try {
    record(run, { status: code === "pci-in-use" ? "waiting" : "failed", phase, problem });
  } catch {
    // The journal still says "working", which resume takes up just the same.
  }
}

export async function runPhase(run: Run, name: string, changes: Changes): Promise<void> {
  stopIfAsked(run);
  run.entry.phase = name;
  run.tell({ type: "phase", name });
  for (let next = await changes.next(); !next.done; ) {
    next = await make(run, name, next.value).then(
      () => changes.next(),
      (error) => changes.throw(error),
    );
  }
}

async function make(run: Run, phase: string, change: Change): Promise<void> {
  stopIfAsked(run);
  if (change.reboot) await agreeToRestart(run);
  if (change.reboot) run.standing = false;
  const rebootOwed = run.entry.rebootOwed ?? change.reboot ?? null;
  record(run, { status: "working", rebootOwed });
  note(run, phase, change);
  if (run.settings.mode === "apply") await change.make();
}

/** A phase that was put off is listed where its first change was made. */
function note(run: Run, name: string, { what, transient }: Change): void {
  const { result } = run;
  const listed = result.phases.find((phase) => phase.name === name) ?? { name, changes: [] };
  if (listed.changes.length === 0) result.phases = [...result.phases.filter((phase) => phase !== listed), listed];
  listed.changes.push(what);
  result.changed ||= !transient;
  run.tell({ type: "change", what });
}

function stopIfAsked({ settings }: Run): void {
  if (settings.stop.aborted) throw failure("interrupted");
}
