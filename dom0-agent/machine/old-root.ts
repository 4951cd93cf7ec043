/**
 * Keeps the root volume as we found it within reach of `rollback`. It becomes a revision at the qube's next stop, and
 * Qubes drops the oldest revision at every stop. The journal follows it through these states:
 *
 *   untouched  We have neither booted the qube nor written to it, so the old root is still the present one.
 *   awaited    It will be the next revision.
 *   kept       We have proof of which revision it is.
 *   lost       Qubes has dropped it, or we cannot tell which one it is. The order of the list is no proof.
 *   reverting, reverted  A rollback is about to go back to it, or has.
 */
import { finding } from "../causes/finding.ts";
import { digest } from "../journal/digest.ts";
import type { Changed } from "../journal/entry.ts";
import { revertRoot } from "../qubes/acts/volumes.ts";
import { readVolume, rootRevisions } from "../qubes/volumes.ts";
import type { Changes } from "./change.ts";
import { agree, type Question } from "./consent.ts";
import type { QubeHandle } from "./handle.ts";
import { keepMoreRevisions, keepUsualRevisions } from "./revisions.ts";

type OldRoot = NonNullable<Changed["oldRoot"]>;

/** Past this many, the revisions cost more of the pool than an old rollback is worth. */
const MOST_EXTRA_REVISIONS = 16;

/** The owner of an adopted qube is asked first if Qubes cannot keep it. */
export async function keepOldRoot(qube: QubeHandle): Promise<void> {
  const untouched: OldRoot = { state: "untouched", olderRevisions: [], revision: null };
  if (qube.entry.qube.origin === "made") return qube.remember({ changed: { oldRoot: untouched } });
  const question = noRollbackQuestion(qube.name);
  if (!(await makeRoom(qube, untouched, await look(qube)))) {
    await agree(qube, [question]);
    qube.around.warn(finding("not-recoverable", { qube: qube.name, message: question.statement }));
  }
  save(qube, untouched);
}

export const noRollbackQuestion = (qube: string): Question => ({
  topic: "noRollback",
  about: [],
  statement: `Qubes cannot keep enough revisions of the root of ${qube}, so rollback may not be able to put it back.`,
});

/** Before a boot of ours, or a first write in the owner's. A crash would end it with a stop, so room is made now. */
export async function beforeRootChanges(qube: QubeHandle): Promise<void> {
  const { oldRoot } = qube.entry.changed;
  if (qube.around.isPlan || !oldRoot) return;
  const root = await look(qube);
  if (oldRoot.state === "untouched") save(qube, { ...oldRoot, state: "awaited", olderRevisions: root.revisions });
  await roomForOneStop(qube, root);
}

/** So that a stop of ours costs the owner none of the stops that the old root would have outlasted. */
export async function roomForOneStop(qube: QubeHandle, seen?: Root): Promise<void> {
  const {
    changed,
    verified,
    qube: { origin },
  } = qube.entry;
  // Once a qube that we made is ready, its revisions are not worth the pool's space: remove is the way back.
  if (!isFollowed(changed.oldRoot) || (origin === "made" && verified)) return;
  const root = seen ?? (await look(qube));
  const oldRoot = await review(qube, root, false);
  if (isFollowed(oldRoot)) await makeRoom(qube, oldRoot, root);
}

export async function pinOldRoot(qube: QubeHandle): Promise<void> {
  if (qube.entry.changed.oldRoot?.state === "awaited") await review(qube, await look(qube), false);
}

/** A qube that we made keeps the usual number. Its old root then lasts until its next stop. */
export async function afterOurStop(qube: QubeHandle): Promise<void> {
  if (qube.entry.changed.oldRoot?.state === "awaited") await review(qube, await look(qube), true);
  if (qube.entry.qube.origin === "made") await keepUsualRevisions(qube);
}

/** What a rollback can do about the root now, and the facts that a yes to it rests on. */
export async function rollbackProspect(qube: QubeHandle) {
  const root = isFollowed(qube.entry.changed.oldRoot) ? await look(qube) : undefined;
  let oldRoot = root ? await review(qube, root, false) : qube.entry.changed.oldRoot;
  // With room in the list and nothing new in it, the qube has not stopped since we found it. Without room, it may have.
  const isUnprovable = root && (qube.boot === null ? root.revisions.length >= root.keep : root.keep < 0);
  if (oldRoot?.state === "awaited" && isUnprovable) oldRoot = save(qube, { ...oldRoot, state: "lost" });
  const canRevert = isFollowed(oldRoot) && (oldRoot.revision !== null || qube.boot !== null);
  // Every stop changes the list. Our own revert changes only the space in use.
  const about = root && [
    `revisions ${digest(root.revisions)}`,
    ...(oldRoot?.state === "reverting" ? [] : [`usage ${root.usage}`]),
  ];
  return { canRevert, isLost: oldRoot?.state === "lost", about: (canRevert && about) || [] };
}

/** The qube is halted, and the owner has agreed to the prospect. */
export async function* revertToOldRoot(qube: QubeHandle): Changes {
  const { oldRoot } = qube.entry.changed;
  const revision = isFollowed(oldRoot) && oldRoot.revision;
  if (!oldRoot || !revision) return;
  yield {
    what: `revert the root volume to ${revision}`,
    async make() {
      save(qube, { ...oldRoot, state: "reverting" });
      await revertRoot(qube, revision);
      qube.record({ changed: { oldRoot: { ...oldRoot, state: "reverted" } }, guest: { goals: [], driver: null } });
    },
  };
}

/** For an apply after a rollback that was cut off: the revision is still the root as we first found it. */
export function abandonRevert(qube: QubeHandle): void {
  const { oldRoot } = qube.entry.changed;
  if (oldRoot?.revision && oldRoot.state !== "lost")
    qube.remember({ changed: { oldRoot: { ...oldRoot, state: "kept" } } });
}

type Root = Awaited<ReturnType<typeof look>>;

async function look({ name }: QubeHandle) {
  const [{ revisionsToKeep: keep, usage }, revisions] = await Promise.all([
    readVolume(name, "root"),
    rootRevisions(name),
  ]);
  return { keep, usage, revisions };
}

function isFollowed(oldRoot: Changed["oldRoot"]): oldRoot is OldRoot {
  return oldRoot?.state === "awaited" || oldRoot?.state === "kept" || oldRoot?.state === "reverting";
}

/** Proof is one new revision, from a stop that we saw or in a list from which nothing can have been dropped. */
async function review(qube: QubeHandle, { keep, revisions }: Root, sawStop: boolean): Promise<Changed["oldRoot"]> {
  const { oldRoot } = qube.entry.changed;
  if (!isFollowed(oldRoot) || (oldRoot.revision && revisions.includes(oldRoot.revision))) return oldRoot;
  const [first, second] = revisions.filter((one) => !oldRoot.olderRevisions.includes(one));
  if (!oldRoot.revision && !first && !sawStop) return oldRoot;
  const isNoneDropped = revisions.length < keep && oldRoot.olderRevisions.every((one) => revisions.includes(one));
  if (!oldRoot.revision && first && !second && (sawStop || isNoneDropped))
    return save(qube, { ...oldRoot, state: "kept", revision: first });

  if (oldRoot.state === "reverting") {
    // A Btrfs pool uses the revision up. On LVM it stays, until later stops push it out.
    const message = `The revert of the root of ${qube.name} was cut off, and its revision is gone. It may or may not have happened.`;
    qube.around.warn(finding("not-recoverable", { message, fix: "Look whether nvidia-smi is still in the qube." }));
    return save(qube, { ...oldRoot, state: "reverted" });
  }
  await keepUsualRevisions(qube);
  if (qube.entry.qube.origin === "adopted" && qube.around.applying) {
    const what = oldRoot.revision ? "Qubes no longer has" : "No revision can be shown to be";
    const message = `${what} the root of ${qube.name} from before qvm-gpu, so rollback can put back only its settings.`;
    qube.around.warn(
      finding("not-recoverable", {
        qube: qube.name,
        severity: "info",
        message,
        fix: "To have the driver out again, restore the qube from a backup.",
      }),
    );
  }
  return save(qube, { ...oldRoot, state: "lost" });
}

/** While the old root has no name, the list keeps one place free, which shows that nothing was dropped. */
function makeRoom(
  qube: QubeHandle,
  { olderRevisions, revision, state }: OldRoot,
  { keep, revisions }: Root,
): Promise<boolean> {
  // A rollback must not lose the root to its own stop, so for that moment it raises even a number of the owner's.
  if (qube.entry.work.status === "rolling-back") {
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

function save(qube: QubeHandle, oldRoot: OldRoot): OldRoot {
  qube.record({ changed: { oldRoot } });
  return oldRoot;
}
