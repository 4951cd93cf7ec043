/**
 * `update` is an apply of what was last asked, with Qubes' updater among its phases. The journal has its stage:
 *
 *   pending              The updater has not run. The root as it is at our next boot is the one to go back to.
 *   updating             It may have installed anything, or half of it.
 *   updated, unchanged   It has ended, and has or has not installed something.
 *   passed               The qube was verified since.
 *   reverting, reverted  It was not.
 */
import { failure } from "../causes/finding.ts";
import type { Update } from "../journal/entry.ts";
import { awaitingRevision } from "../machine/update-root.ts";
import { CLASSES } from "../qubes/classes.ts";
import type { Result } from "./result.ts";
import type { CommandSettings, QubeRun } from "./run.ts";

export const isUpdating = ({ qube }: QubeRun) => qube.entry.work.update !== undefined;

export const isUpdateAt = ({ qube }: QubeRun, ...stages: Update["stage"][]) =>
  stages.some((stage) => stage === qube.entry.work.update?.stage);

/** The qube may be verified all the same, but it is not up to date. */
export const hasUpdaterFailed = ({ findings }: Result) => findings.some(({ code }) => code === "update-failed");

/** `resume` and `update` go on with an update that was cut off. `apply` keeps the root as it is, and repairs that. */
export function openUpdate(run: QubeRun, { updating, resuming }: CommandSettings): void {
  const { qube, reporter } = run;
  const { work, power } = qube.entry;
  const isOpen = isUpdating(run) && !isUpdateAt(run, "unchanged", "passed") && work.status !== "rolling-back";
  if (work.update && !resuming) qube.remember({ work: { update: undefined } });
  else if (updating && CLASSES[qube.class].ownsRoot && !isOpen) qube.remember({ work: { update: newUpdate(run) } });
  // A boot that we began in place of the owner's is one that they may have gone on working in.
  else if (work.update && power.leaveRunning)
    qube.remember({ work: { update: { ...work.update, hasOwnersWork: true } } });
  if (isUpdating(run)) reporter.result.reverted = false;
}

function newUpdate(run: QubeRun): Update {
  const { name, entry } = run.qube;
  if (!entry.verified || entry.work.status === "rolling-back") {
    const message = `${name} cannot be updated until its set-up is finished.`;
    throw failure("unfinished", { qube: name, severity: "critical", message });
  }
  return {
    stage: "pending",
    wasReady: entry.work.status === "done" || isUpdateAt(run, "passed"),
    problem: null,
    ...awaitingRevision([]),
  };
}
