/** Takes a root that an update has broken back to how it was just before. Each step can be repeated. */

import { afterApply, Failure, type Finding, finding } from "../causes/finding.ts";
import { findingsOf } from "../causes/findings-of.ts";
import { type CauseCode, causes, WAITS_FOR_DOM0 } from "../causes/table.ts";
import { revertedUpdateOf } from "../health/updates.ts";
import { AT_REST, problemOf, type Update } from "../journal/entry.ts";
import type { Changes } from "../machine/change.ts";
import { ensure } from "../machine/ensure.ts";
import { requireSameQube } from "../machine/pending-boot.ts";
import { afterUpdate, agreeToRevert, recordUpdate, revertToBeforeUpdate } from "../machine/update-root.ts";
import { returnDevices } from "./phases/finish.ts";
import { prefChanges } from "./phases/prefs.ts";
import type { QubeRun } from "./run.ts";
import { isUpdateAt } from "./update.ts";

/** These say nothing of the new root. The update stays open, and `resume` goes on with it. */
const NOT_ITS_DOING: CauseCode[] = [
  "interrupted",
  "needs-consent",
  "pci-in-use",
  ...WAITS_FOR_DOM0,
  "not-enough-memory",
  "card-changed",
  "device-missing",
  "guest-died",
  "shutdown-timeout",
  "qube-gone",
  "qube-unsettled",
  "qubesd-down",
  "state-unwritable",
];

export function isToBeReverted(run: QubeRun, error: unknown): boolean {
  const isItsDoing = ({ code, severity }: Finding) => severity === "critical" && !NOT_ITS_DOING.includes(code);
  return isUpdateAt(run, "updating", "updated") && findingsOf(error).some(isItsDoing);
}

/** Without `error`, it goes on with a revert that was cut off. */
export async function* revertUpdate(run: QubeRun, error?: unknown): Changes {
  const { qube, guest, reporter } = run;
  const found = error
    ? findingsOf(error).filter(({ code }) => code !== "needs-consent")
    : storedCause(qube.entry.work.update);
  const cause = found.map((one) => afterApply(one, qube.name));
  guest.hangUp();
  if (!isUpdateAt(run, "reverted")) {
    recordUpdate(qube, { stage: "reverting", problem: problemOf(cause) });
    try {
      yield* revertRoot(run);
    } catch (obstacle) {
      throw new Failure([...findingsOf(obstacle), ...cause]);
    }
  }
  const wasReady = qube.entry.work.update?.wasReady;
  const wasRescued = qube.entry.work.onDom0Kernel !== null;
  const reverted = revertedUpdateOf(qube.entry);
  Object.assign(reporter.result, { reverted: true, changed: false, summary: null });
  const others = reporter.result.findings.filter(({ code }) => !cause.some((one) => one.code === code));
  reporter.result.findings = [...cause, ...reverted, ...others];
  await afterUpdate(qube);
  qube.remember({ work: { onDom0Kernel: null } });
  if (wasRescued) yield* prefChanges(run);
  yield* returnDevices(run);
  yield* ensure(qube, { power: "as-found" }, "start, as it was found");
  qube.record({
    work: { status: wasReady ? "done" : "failed", phase: null, problem: problemOf(reverted), update: undefined },
    power: AT_REST,
    consent: { yeses: [] },
  });
}

async function* revertRoot({ qube }: QubeRun): Changes {
  // The owner is asked before their boot is ended for it.
  await requireSameQube(qube);
  await agreeToRevert(qube);
  yield* ensure(qube, { power: "halted" });
  if (await agreeToRevert(qube)) return yield* revertToBeforeUpdate(qube);
  qube.record({ work: { update: undefined } });
  await afterUpdate(qube);
  throw new Failure([finding("update-not-reverted", { qube: qube.name })]);
}

function storedCause(update: Update | undefined): Finding[] {
  const { code, ...words } = update?.problem ?? {};
  return code && Object.hasOwn(causes, code) ? [finding(code as CauseCode, words)] : [];
}
