import { clearUnhealthy } from "../../journal/journal.ts";
import { giveDevices } from "../assignments.ts";
import type { Changes, Phase } from "../phase.ts";
import { boot, halt } from "../power.ts";
import { type Run, record } from "../run.ts";
import { askedDigest, rootState } from "../standing.ts";

const AT_REST = { phase: null, problem: null, unattendedTries: 0, agreed: [], power: null, rebootOwed: null };

export const finish: Phase = {
  name: "finish",
  async *changes(run) {
    if (!run.standing) {
      // What is made from a running qube gets the root of its last stop.
      if (run.isAwaited && run.rootChanged) yield* halt(run);
      yield* leaveAsFound(run);
      if (run.entry.foundRunning && !run.running) yield* boot(run, "start, as it was found");
    }
    if (run.settings.mode === "plan" || run.entry.status === "done") return;
    const { summary } = run.result;
    const verified =
      run.standing || !summary
        ? run.entry.verified
        : {
            at: new Date().toISOString(),
            asked: askedDigest(run),
            goals: [...run.goals],
            root: run.running ? null : await rootState(run),
            summary,
          };
    clearUnhealthy(run.name);
    record(run, { ...AT_REST, status: "done", installing: false, verified });
  },
};

/** Also after a failure: a qube that we started frees the GPU, and gets back what was set aside. */
export async function* leaveAsFound(run: Run): Changes {
  if (!run.entry.foundRunning) yield* halt(run);
  if (!run.spec.keepDevices || run.entry.setAside.length > 0) yield* giveDevices(run, run.spec.keepDevices);
}
