/** Starts and stops a qube, with the journal one step ahead. Only `ensure` decides to. */

import { finding } from "../causes/finding.ts";
import { noteKill } from "../host/kills.ts";
import { stopQube } from "../qubes/acts/power.ts";
import type { QubeHandle } from "./handle.ts";
import { observeBoot } from "./observe.ts";
import { afterOurStop, beforeRootChanges, roomForOneStop } from "./old-root.ts";
import { afterUnseenStop } from "./pending-boot.ts";
import { startExplained } from "./start-failure.ts";
import { beforeUpdateBoot, followUpdateRoot } from "./update-root.ts";

/** A boot that is started for the owner is theirs from the first moment. False if they were quicker. */
export async function start(qube: QubeHandle, isForOwner: boolean): Promise<boolean> {
  if (!isForOwner) await beforeRootChanges(qube);
  await beforeUpdateBoot(qube);
  qube.record({ power: { ourBoot: isForOwner ? null : { id: null } } });
  const isStarted = await startExplained(qube).catch(async (error) => {
    // Or else the owner's next boot could pass for this one. Why the start failed matters more than why this might.
    await afterUnseenStop(qube)
      .then(() => followUpdateRoot(qube, "failed-start"))
      .catch(() => {});
    throw error;
  });
  if (isStarted) qube.bootsBegun++;
  else qube.remember({ power: { ourBoot: null } });
  await observeBoot(qube, { wasJustStarted: isStarted && !isForOwner });
  if (isStarted && !isForOwner) await followUpdateRoot(qube, "started");
  qube.record();
  return isStarted;
}

export async function stop(qube: QubeHandle, boot: string, mayKill: boolean): Promise<void> {
  await roomForOneStop(qube);
  await followUpdateRoot(qube);
  qube.record({ power: { stopping: boot } });
  const outcome = await stopQube(qube, boot, mayKill);
  if (outcome === "killed") {
    await noteKill(qube.name);
    const message = `${qube.name} did not shut down in time, and was killed.`;
    const fix = `If it is only slow, raise its timeout: qvm-prefs ${qube.name} shutdown_timeout 180`;
    qube.context.warn(finding("shutdown-timeout", { severity: "warning", message, fix }));
  }
  if (outcome !== "ended-already") await afterOurStop(qube);
  await followUpdateRoot(qube);
}

export function foreseePower(qube: QubeHandle, isRunning: boolean): void {
  if (!qube.context.isPlan) return;
  qube.boot = isRunning ? `foreseen ${++qube.bootsBegun}` : null;
  qube.remember({ power: { ourBoot: isRunning ? { id: qube.boot } : null } });
}
