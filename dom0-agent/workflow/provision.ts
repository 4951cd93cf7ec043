/** Takes one qube through the phases. */

import { afterApply, failure, isInRoot } from "../causes/finding.ts";
import { findingsOf } from "../causes/findings-of.ts";
import { WAITS_FOR_DOM0 } from "../causes/table.ts";
import { problemOf } from "../journal/entry.ts";
import { markUnhealthy } from "../journal/journal.ts";
import { type Change, type Changes, carryOut } from "../machine/change.ts";
import { patchAfterFailure } from "../machine/consent.ts";
import { busyAddresses } from "../machine/holders.ts";
import { noteRestartNeeded, requireSameQube } from "../machine/pending-boot.ts";
import { leaveAfterFailure } from "./phases/finish.ts";
import { PHASES } from "./phases.ts";
import { isToBeReverted, revertUpdate } from "./revert-update.ts";
import type { QubeRun } from "./run.ts";
import { templateOf } from "./untouched.ts";
import { hasUpdaterFailed, isUpdateAt, isUpdating } from "./update.ts";

/** After these the qube cannot be stopped either. */
const BEYOND_TIDYING = ["shutdown-timeout", "qubesd-down", "qube-gone"];

export async function provision(prepared: QubeRun, stop: AbortSignal): Promise<void> {
  const { guest } = prepared;
  const onStop = () => guest.hangUp(failure("interrupted"));
  stop.addEventListener("abort", onStop);
  try {
    await runPhases(prepared, stop).catch((error) => {
      if (stop.aborted || !isToBeReverted(prepared, error)) throw error;
      return runPhase(prepared, "revert", revertUpdate(prepared, error), stop);
    });
  } catch (error) {
    await giveUp(prepared, error, stop);
  } finally {
    stop.removeEventListener("abort", onStop);
    guest.hangUp();
  }
}

async function runPhases(prepared: QubeRun, stop: AbortSignal): Promise<void> {
  if (isUpdateAt(prepared, "reverting", "reverted")) return runPhase(prepared, "revert", revertUpdate(prepared), stop);
  const run = { ...prepared, gpusToVerify: await gpusToVerify(prepared) };
  const { result } = run.reporter;
  for (const [phase, applies] of PHASES) {
    const { name, isRare } = phase;
    if (!isRare && !result.phases.some((listed) => listed.name === name)) result.phases.push({ name, changes: [] });
    if (applies(run)) await runPhase(run, name, phase.changes(run), stop);
  }
  result.ok = !hasUpdaterFailed(result);
}

/** Records a failure, and unless the user asked us to stop, frees what the qube holds. */
export async function giveUp(run: QubeRun, error: unknown, stop: AbortSignal): Promise<void> {
  const { qube, reporter } = run;
  const template = templateOf(run)?.qube.name;
  const findings = findingsOf(stop.aborted ? failure("interrupted") : error).map((one) =>
    afterApply(one, qube.name, template),
  );
  reporter.result.findings.unshift(...findings);
  const [cause] = findings;
  // A verified qube that we have not touched is still verified.
  if (qube.context.isPlan || !cause || qube.entry.work.status === "done") return;
  const [problem, { phase }] = [problemOf(findings), reporter];
  try {
    // After any signal but Ctrl-C the work stays open, as after a crash, and the daemon takes it up.
    if (stop.aborted) return stop.reason === "SIGINT" ? qube.record({ work: { status: "interrupted" } }) : undefined;
    if (template && isInRoot(cause.code)) markUnhealthy(template, { seenIn: qube.name, problem });
    if (qube.entry.qube.cloneFinished && !BEYOND_TIDYING.includes(cause.code)) {
      await runPhase(run, "finish", leaveAfterFailure(run), stop).catch((also) => {
        for (const finding of findingsOf(also)) reporter.warn(finding);
      });
    }
  } catch {
    // What stopped the run often stops the tidying too. The first cause is the one to report.
  }
  try {
    const status = ["pci-in-use", ...WAITS_FOR_DOM0].includes(cause.code) ? "waiting" : "failed";
    // The daemon's tries are limited for fear of a crash, and this one has not come near the card.
    if (WAITS_FOR_DOM0.includes(cause.code)) qube.remember({ work: { unattendedTries: 0 } });
    qube.record({ work: { status, phase, problem }, ...patchAfterFailure(qube) });
  } catch {
    // The journal still says "working", which resume takes up just the same.
  }
}

export async function runPhase(
  run: QubeRun,
  name: string,
  changes: Changes<unknown>,
  stop: AbortSignal,
): Promise<void> {
  stopIfAsked(stop);
  run.reporter.tell({ type: "phase", name });
  await carryOut(changes, (change) => make(run, change, stop));
}

async function make({ qube, guest, reporter }: QubeRun, change: Change, stop: AbortSignal): Promise<void> {
  stopIfAsked(stop);
  if (change.restart) {
    await noteRestartNeeded(qube, change.restart);
    guest.isVerifiedAndUntouched = false;
  }
  qube.record({ work: { status: "working", phase: reporter.phase } });
  if (change.isUnlisted) guest.hangUp();
  else reporter.note(change);
  if (!qube.context.isPlan) await change.make();
}

/** A qube that only borrows the GPU, and has passed with it before, does not take it from the owner. */
async function gpusToVerify(run: QubeRun): Promise<number> {
  const { qube, guest, spec, hardware } = run;
  if (guest.isVerifiedAndUntouched) return hardware.gpus.length;
  // The owner may have started or replaced it while it waited for its turn.
  await requireSameQube(qube);
  if (isUpdating(run) && (await busyAddresses(qube, hardware.addresses)).length > 0) return 0;
  if (spec.keepDevices || !qube.entry.verified) return hardware.gpus.length;
  const isInUse = qube.entry.power.leaveRunning || (await busyAddresses(qube, hardware.addresses)).length > 0;
  return isInUse ? 0 : hardware.gpus.length;
}

function stopIfAsked(stop: AbortSignal): void {
  if (stop.aborted) throw failure("interrupted");
}
