import type { Changes } from "../machine/change.ts";
import { pendingRestart } from "../machine/pending-boot.ts";
import { kernel } from "./phases/kernel.ts";
import { bootOrRescue } from "./phases/start.ts";
import type { QubeRun } from "./run.ts";
import { isUpdating } from "./update.ts";

/** Boots the qube anew, and returns once its agent answers. */
export async function* restart(run: QubeRun, what: string, laterThan = run.qube.boot): Changes {
  yield* bootOrRescue(run, what, laterThan);
  yield* run.guest.connect();
  yield* kernel.changes(run);
}

export async function* restartIfPending(run: QubeRun): Changes {
  // With no GPU to verify and no step to follow, the shutdown at the end will do.
  const nothingFollows = run.gpusToVerify === 0 && run.spec.steps.length === 0 && !run.qube.entry.power.leaveRunning;
  // Only a boot shows that an updated root still starts.
  if (pendingRestart(run.qube) && (!nothingFollows || isUpdating(run))) yield* restart(run, "restart");
}
