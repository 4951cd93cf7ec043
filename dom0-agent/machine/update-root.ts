/**
 * Keeps the root from just before an update within reach. It becomes a revision when the boot that updates it ends.
 * Every revision that appears is accounted for, so that a revert never takes a boot of the owner's along unasked.
 */
import type { Progress } from "../../protocol/messages.ts";
import type { Update } from "../journal/entry.ts";
import { noteRootKnown } from "../journal/known-roots.ts";
import { runUpdater, type UpdaterRun } from "../qubes/acts/updater.ts";
import { revertRoot } from "../qubes/acts/volumes.ts";
import type { Changes } from "./change.ts";
import { agree } from "./consent.ts";
import type { QubeHandle } from "./handle.ts";
import { isInOwnersBoot } from "./observe.ts";
import { MOST_EXTRA_REVISIONS } from "./old-root.ts";
import { isFollowed, lookAtRoot } from "./old-root-proof.ts";
import { keepMoreRevisions, keepUsualRevisions, needsRootFromBeforeUpdate } from "./revisions.ts";

export type { UpdaterRun };

/** The boot that updates, and the one that verifies. */
const LEAST_REVISIONS = 2;

/** The root from before the update is no revision yet. It will be the first that is not among these. */
export const awaitingRevision = (seenRevisions: string[]) => ({
  seenRevisions,
  revision: null,
  isAwaited: true,
  isStopDue: false,
  hasOwnersWork: false,
});

export function recordUpdate(qube: QubeHandle, change: Partial<Update>): void {
  const { update } = qube.entry.work;
  if (update) qube.record({ work: { update: { ...update, ...change } } });
}

/** A crash would end the boot with a stop, so room for that is made now. */
export async function beforeUpdateBoot(qube: QubeHandle): Promise<void> {
  if (!needsRootFromBeforeUpdate(qube)) return;
  await followUpdateRoot(qube);
  const { keep, revisions } = await lookAtRoot(qube);
  await keepMoreRevisions(qube, keep, () => revisions.length + 2);
  if (qube.entry.work.update?.stage === "pending") recordUpdate(qube, awaitingRevision(revisions));
}

/** Proof is one new revision, from a boot that we began. A start that fails adds one too. */
export async function followUpdateRoot(qube: QubeHandle, event?: "started" | "failed-start"): Promise<void> {
  const { update } = qube.entry.work;
  if (!update || !needsRootFromBeforeUpdate(qube)) return;
  if (event === "started") return recordUpdate(qube, { isStopDue: true });
  const { keep, revisions } = await lookAtRoot(qube);
  const fresh = revisions.filter((one) => !update.seenRevisions.includes(one));
  if (fresh.length === 0) return;
  const isOurs = fresh.length === 1 && (update.isStopDue || event === "failed-start");
  // In a list with one place, a stop that we did not see may have put its revision in the place of ours.
  const isProven = isOurs && update.isAwaited && (keep >= LEAST_REVISIONS || qube.bootsBegun > 0);
  recordUpdate(qube, {
    seenRevisions: revisions,
    revision: update.revision ?? (isProven ? (fresh[0] ?? null) : null),
    isAwaited: false,
    isStopDue: false,
    hasOwnersWork: update.hasOwnersWork || !isOurs,
  });
}

/** The owner is asked first if there would be no way back. */
export async function* runQubesUpdater(
  qube: QubeHandle,
  onProgress: (progress: Progress) => void,
): Changes<UpdaterRun> {
  if (qube.entry.work.update?.stage === "pending" && (await lookAtRoot(qube)).keep < LEAST_REVISIONS) {
    const statement = `Qubes keeps too few revisions of the root volume of ${qube.name}, so an update that breaks it may not be reverted.`;
    await agree(qube, [{ topic: "noRollback", about: ["update"], statement }]);
  }
  let run: UpdaterRun = { outcome: "failed", exitCode: undefined, lastLines: [] };
  yield {
    what: "run Qubes' updater",
    transient: true,
    async make() {
      recordUpdate(qube, { stage: "updating" });
      run = await runUpdater(qube, onProgress);
    },
  };
  return run;
}

/** Asks if the revert would undo more than the update. False if there is nothing to revert to. */
export async function agreeToRevert(qube: QubeHandle): Promise<boolean> {
  await followUpdateRoot(qube);
  const { update } = qube.entry.work;
  const { revisions } = await lookAtRoot(qube);
  if (!update?.revision || !revisions.includes(update.revision)) return false;
  if (update.hasOwnersWork || isInOwnersBoot(qube)) {
    const statement = `The update of ${qube.name} has failed, and you may have worked in it since that began. Reverting it also undoes what you changed in its root volume. To keep that instead, run "qvm-gpu apply ${qube.name}".`;
    await agree(qube, [{ topic: "revertUpdate", about: [], statement }]);
  }
  return true;
}

/** The qube is halted, and `agreeToRevert` has held since. */
export async function* revertToBeforeUpdate(qube: QubeHandle): Changes {
  const revision = qube.entry.work.update?.revision;
  if (!revision) return;
  yield {
    what: `revert the root volume to ${revision}`,
    sign: "-",
    async make() {
      await revertRoot(qube, revision);
      qube.remember({ work: { revertedUpdate: qube.entry.work.update?.problem, installing: false } });
      recordUpdate(qube, { stage: "reverted" });
      noteRootKnown(qube.name, (await lookAtRoot(qube)).revisions);
    },
  };
}

/** An adopted qube keeps the higher number, for as long as `rollback` needs it to reach the old root. */
export async function afterUpdate(qube: QubeHandle): Promise<void> {
  const { oldRoot, revisionsToKeep } = qube.entry.changed;
  const most = (revisionsToKeep?.before ?? 0) + MOST_EXTRA_REVISIONS;
  const isNeeded = qube.entry.qube.origin === "adopted" && isFollowed(oldRoot);
  if (!isNeeded || (await lookAtRoot(qube)).revisions.length >= most) await keepUsualRevisions(qube);
}
