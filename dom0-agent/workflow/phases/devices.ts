import { assignedTo, giveDevices, movesFor, setDevicesAside } from "../assignments.ts";
import { inUse, outsideHolder } from "../holder.ts";
import type { Phase } from "../phase.ts";
import type { Run } from "../run.ts";
import { askedDigest } from "../standing.ts";

/** While another qube needs the GPU, this one installs and builds without it. */
export const devices: Phase = {
  name: "devices",
  async *changes(run) {
    if (run.standing) return yield* giveDevices(run, run.spec.keepDevices);
    const holder = await outsideHolder(run);
    // A qube that only borrows the GPU, and has passed with it before, does not take it from the user.
    if (!run.spec.keepDevices && run.entry.verified && (holder || run.entry.foundRunning)) run.gpusToVerify = 0;
    // A qube that may be in the middle of a job is not stopped for this.
    if (run.running && run.entry.rebootOwed !== "prefs") return;

    const isUseful = hasWorkWithoutGpu(run);
    if (holder && (isUseful || run.gpusToVerify === 0)) return yield* setDevicesAside(run);
    await keepRunningIfBlocked(run);
    const isShared = run.turns.rivals(run.name).length > 0 && (await assignedTo(run)).length === 0;
    if (isShared && isUseful && !run.entry.verified) return;
    yield* giveDevices(run, isGiven(run));
  },
};

export const devicesAfterBuild: Phase = {
  name: "devices",
  async *changes(run) {
    if (isGiven(run) && (await movesFor(run, true)).length > 0) await keepRunningIfBlocked(run);
    yield* giveDevices(run, isGiven(run));
  },
};

/** The user's qube is not halted for a boot that cannot follow. */
async function keepRunningIfBlocked(run: Run): Promise<void> {
  const holder = run.entry.foundRunning && run.running && run.settings.mode === "apply" && (await outsideHolder(run));
  if (holder) throw inUse(run.name, holder);
}

export function hasWorkWithoutGpu(run: Run): boolean {
  if (run.class === "app" || run.hardware.needsGuestForIds || run.entry.skipDom0) return false;
  return run.entry.builtFor !== askedDigest(run);
}

const isGiven = (run: Run) => run.spec.keepDevices || run.gpusToVerify > 0;
