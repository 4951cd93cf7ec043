import type { Changes } from "./phase.ts";
import { agent } from "./phases/agent.ts";
import { kernel } from "./phases/kernel.ts";
import { bootOrRescue } from "./phases/start.ts";
import type { Run } from "./run.ts";

/** Boots the qube anew, and returns once its agent answers. */
export async function* restart(run: Run, what: string): Changes {
  yield* bootOrRescue(run, what);
  yield* agent.changes(run);
  yield* kernel.changes(run);
}

export async function* restartIfOwed(run: Run): Changes {
  // With no GPU to verify and no step to follow, the shutdown at the end will do.
  const nothingFollows = run.gpusToVerify === 0 && run.spec.steps.length === 0 && !run.entry.foundRunning;
  if (run.entry.rebootOwed && !nothingFollows) yield* restart(run, "restart");
}
