/**
 * Which revision holds the root as we found it. The journal follows that root through these states:
 *
 *   untouched  We have neither booted the qube nor written to it, so the old root is still the present one.
 *   awaited    It will be the next revision.
 *   kept       We have proof of which revision it is.
 *   lost       Qubes has dropped it, or we cannot tell which one it is. The order of the list is no proof.
 *   reverting, reverted  A rollback is about to go back to it, or has.
 */
import { type Finding, finding } from "../causes/finding.ts";
import type { Changed } from "../journal/entry.ts";
import { readVolume, rootRevisions } from "../qubes/volumes.ts";
import type { QubeHandle } from "./handle.ts";
import { keepUsualRevisions } from "./revisions.ts";

export type OldRoot = NonNullable<Changed["oldRoot"]>;
export type Root = Awaited<ReturnType<typeof lookAtRoot>>;

export async function lookAtRoot({ name }: QubeHandle) {
  const [{ revisionsToKeep: keep, usage }, revisions] = await Promise.all([
    readVolume(name, "root"),
    rootRevisions(name),
  ]);
  return { keep, usage, revisions };
}

export function isFollowed(oldRoot: Changed["oldRoot"]): oldRoot is OldRoot {
  return oldRoot?.state === "awaited" || oldRoot?.state === "kept" || oldRoot?.state === "reverting";
}

/** Proof is one new revision, from a stop that we saw or in a list from which nothing can have been dropped. */
export async function reviewOldRoot(
  qube: QubeHandle,
  { keep, revisions }: Root,
  sawStop: boolean,
): Promise<Changed["oldRoot"]> {
  const { oldRoot } = qube.entry.changed;
  if (!isFollowed(oldRoot) || (oldRoot.revision && revisions.includes(oldRoot.revision))) return oldRoot;
  const [first, second] = revisions.filter((one) => !oldRoot.olderRevisions.includes(one));
  if (!oldRoot.revision && !first && !sawStop) return oldRoot;
  const isNoneDropped = revisions.length < keep && oldRoot.olderRevisions.every((one) => revisions.includes(one));
  if (!oldRoot.revision && first && !second && (sawStop || isNoneDropped))
    return saveOldRoot(qube, { ...oldRoot, state: "kept", revision: first });

  if (oldRoot.state === "reverting") {
    // A Btrfs pool uses the revision up. On LVM it stays, until later stops push it out.
    const message = `The revert of the root volume of ${qube.name} was cut off, and its revision is gone. It may or may not have happened.`;
    qube.context.warn(
      finding("not-recoverable", {
        message,
        fix: "Check whether nvidia-smi is still installed in the qube. If it is, the revert has not happened.",
      }),
    );
    return saveOldRoot(qube, { ...oldRoot, state: "reverted" });
  }
  await keepUsualRevisions(qube);
  if (qube.entry.qube.origin === "adopted" && qube.context.applying)
    qube.context.warn({ ...oldRootLost(qube, "rollback can put back only its settings"), severity: "info" });
  return saveOldRoot(qube, { ...oldRoot, state: "lost" });
}

export function oldRootLost({ name, entry }: QubeHandle, consequence: string): Finding {
  const what = entry.changed.oldRoot?.revision ? "Qubes no longer has" : "qvm-gpu cannot tell which revision is";
  const message = `${what} the root volume of ${name} from before qvm-gpu, so ${consequence}.`;
  return finding("not-recoverable", { message, fix: `To take the driver out: qvm-gpu uninstall ${name}` });
}

export function saveOldRoot(qube: QubeHandle, oldRoot: OldRoot): OldRoot {
  qube.record({ changed: { oldRoot } });
  return oldRoot;
}
