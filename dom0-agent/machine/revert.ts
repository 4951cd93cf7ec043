/** Takes the root volume back to how we found it. */
import { digest } from "../journal/digest.ts";
import { revertRoot } from "../qubes/acts/volumes.ts";
import type { Changes } from "./change.ts";
import type { QubeHandle } from "./handle.ts";
import { isFollowed, lookAtRoot, reviewOldRoot, saveOldRoot } from "./old-root-proof.ts";

/** What a rollback can do about the root now, and the facts that a yes to it rests on. */
export async function whatRollbackCanDo(qube: QubeHandle) {
  const root = isFollowed(qube.entry.changed.oldRoot) ? await lookAtRoot(qube) : undefined;
  let oldRoot = root ? await reviewOldRoot(qube, root, false) : qube.entry.changed.oldRoot;
  // With room in the list and nothing new in it, the qube has not stopped since we found it. Without room, it may have.
  const isUnprovable = root && (qube.boot === null ? root.revisions.length >= root.keep : root.keep < 0);
  if (oldRoot?.state === "awaited" && isUnprovable) oldRoot = saveOldRoot(qube, { ...oldRoot, state: "lost" });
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
      saveOldRoot(qube, { ...oldRoot, state: "reverting" });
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
