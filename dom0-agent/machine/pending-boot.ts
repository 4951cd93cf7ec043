/** What the present boot of a qube still needs: a restart, or a stop that shows its root to others. */
import { qubeGone } from "../qubes/errors.ts";
import { agree, stopQuestion } from "./consent.ts";
import type { QubeHandle } from "./handle.ts";
import { isBoot } from "./next-step.ts";
import { isInOwnersBoot, observeBoot } from "./observe.ts";
import { beforeRootChanges, pinOldRoot } from "./old-root.ts";

/** Before a change that takes effect at the next boot. The owner of a running qube is asked now, and not after it. */
export async function noteRestartNeeded(qube: QubeHandle, reason: "prefs" | "guest"): Promise<void> {
  if (qube.boot === null) return;
  if (isInOwnersBoot(qube)) await agree(qube, [stopQuestion(qube, [{ qube: null, boot: qube.boot }])]);
  qube.remember({
    power: { restartOwed: { reason: pendingRestart(qube) === "prefs" ? "prefs" : reason, boot: qube.boot } },
  });
}

export function pendingRestart({ entry: { power }, boot }: QubeHandle): "prefs" | "guest" | undefined {
  return isBoot(power.restartOwed?.boot, boot) ? power.restartOwed?.reason : undefined;
}

/** Before anything is written inside the qube. It also makes sure that the name still means our qube. */
export async function beforeGuestWrite(qube: QubeHandle): Promise<void> {
  await requireSameQube(qube);
  if (hasWrittenRoot(qube)) return;
  await beforeRootChanges(qube);
  qube.record({ power: { rootWrittenIn: qube.boot } });
}

export const hasWrittenRoot = ({ entry, boot }: QubeHandle) => isBoot(entry.power.rootWrittenIn, boot);

export async function requireSameQube(qube: QubeHandle): Promise<void> {
  const { isSameQube, hasNamesake } = await observeBoot(qube);
  if (!isSameQube) throw qubeGone(qube.name, hasNamesake);
}

/** After a failure, a boot of ours may have ended by itself. The old root can be told from later ones only now. */
export async function afterUnseenStop(qube: QubeHandle): Promise<void> {
  await requireSameQube(qube);
  await pinOldRoot(qube);
  qube.record();
}
