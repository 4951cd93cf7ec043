/**
 * Keeps the root volume as we found it within reach of `rollback`. It becomes a revision at the qube's next stop, and
 * Qubes drops the oldest revision at every stop.
 */
import { finding } from "../causes/finding.ts";
import { agree, type Question } from "./consent.ts";
import type { QubeHandle } from "./handle.ts";
import { isFollowed, lookAtRoot, type OldRoot, type Root, reviewOldRoot, saveOldRoot } from "./old-root-proof.ts";
import { keepMoreRevisions, keepUsualRevisions } from "./revisions.ts";

/** Past this many, the revisions cost more of the pool than an old rollback is worth. */
export const MOST_EXTRA_REVISIONS = 16;

/** The owner of an adopted qube is asked first if Qubes cannot keep it. */
export async function keepOldRoot(qube: QubeHandle): Promise<void> {
  const untouched: OldRoot = { state: "untouched", olderRevisions: [], revision: null };
  if (qube.entry.qube.origin === "made") return qube.remember({ changed: { oldRoot: untouched } });
  const question = noRollbackQuestion(qube.name);
  if (!(await makeRoom(qube, untouched, await lookAtRoot(qube)))) {
    await agree(qube, [question]);
    qube.context.warn(finding("not-recoverable", { qube: qube.name, message: question.statement }));
  }
  saveOldRoot(qube, untouched);
}

export const noRollbackQuestion = (qube: string): Question => ({
  topic: "noRollback",
  about: [],
  statement: `Qubes cannot keep enough revisions of the root volume of ${qube}, so rollback may not be able to put it back.`,
});

/** Before a boot of ours, or a first write in the owner's. A crash would end it with a stop, so room is made now. */
export async function beforeRootChanges(qube: QubeHandle): Promise<void> {
  const { oldRoot } = qube.entry.changed;
  if (qube.context.isPlan || !oldRoot) return;
  const root = await lookAtRoot(qube);
  if (oldRoot.state === "untouched")
    saveOldRoot(qube, { ...oldRoot, state: "awaited", olderRevisions: root.revisions });
  await roomForOneStop(qube, root);
}

/** So that a stop of ours costs the owner none of the stops that the old root would have outlasted. */
export async function roomForOneStop(qube: QubeHandle, seen?: Root): Promise<void> {
  const { changed, verified } = qube.entry;
  // Once a qube that we made is ready, its revisions are not worth the pool's space: remove is the way back.
  if (!isFollowed(changed.oldRoot) || (qube.entry.qube.origin === "made" && verified)) return;
  const root = seen ?? (await lookAtRoot(qube));
  const oldRoot = await reviewOldRoot(qube, root, false);
  if (isFollowed(oldRoot)) await makeRoom(qube, oldRoot, root);
}

export async function pinOldRoot(qube: QubeHandle): Promise<void> {
  if (qube.entry.changed.oldRoot?.state === "awaited") await reviewOldRoot(qube, await lookAtRoot(qube), false);
}

/** A qube that we made keeps the usual number. Its old root then lasts until its next stop. */
export async function afterOurStop(qube: QubeHandle): Promise<void> {
  if (qube.entry.changed.oldRoot?.state === "awaited") await reviewOldRoot(qube, await lookAtRoot(qube), true);
  if (qube.entry.qube.origin === "made") await keepUsualRevisions(qube);
}

/** While the old root has no name, the list keeps one place free, which shows that nothing was dropped. */
function makeRoom(
  qube: QubeHandle,
  { olderRevisions, revision, state }: OldRoot,
  { keep, revisions }: Root,
): Promise<boolean> {
  // A rollback must not lose the root to its own stop, so for that moment it raises even a number of the owner's.
  if (qube.context.isRollback) {
    const isAtRisk = revision === null || revisions.indexOf(revision) <= revisions.length - keep;
    return keepMoreRevisions(qube, keep, () => (isAtRisk ? revisions.length + (revision ? 1 : 2) : 0), {
      evenOwners: true,
    });
  }
  const since = state === "untouched" ? 0 : revisions.filter((one) => !olderRevisions.includes(one)).length;
  return keepMoreRevisions(qube, keep, (usual) =>
    Math.min(Math.max(usual + since + 1, revision ? 0 : revisions.length + 2), usual + MOST_EXTRA_REVISIONS),
  );
}
