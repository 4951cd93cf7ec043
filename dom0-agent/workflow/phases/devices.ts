import { Failure } from "../../causes/finding.ts";
import type { Changes } from "../../machine/change.ts";
import type { DeviceNeed } from "../../machine/devices.ts";
import { reasonToWaitForDom0 } from "../../machine/dom0-card.ts";
import { ensure } from "../../machine/ensure.ts";
import { busyAddresses } from "../../machine/holders.ts";
import { observeDevices } from "../../machine/observe.ts";
import { pendingRestart } from "../../machine/pending-boot.ts";
import { CLASSES } from "../../qubes/classes.ts";
import { listedDevices, needsGuestForIds } from "../hardware.ts";
import { parentObstacle } from "../parent.ts";
import type { Phase, QubeRun } from "../run.ts";
import { askedDigest } from "../untouched.ts";
import { isUpdating } from "../update.ts";
import { prefChanges } from "./prefs.ts";

/** While another qube needs the GPU, or it is left to dom0, this one installs and builds without it. */
export const devices: Phase = {
  name: "devices",
  async *changes(run) {
    const { qube, guest, spec, hardware } = run;
    const obstacle = parentObstacle(run);
    if (obstacle) throw obstacle;
    if (guest.isVerifiedAndUntouched) return yield* haveDevices(run, listedDevices(run, spec.keepDevices));
    // A qube that may be in the middle of a job is not stopped for this.
    if (qube.boot !== null && pendingRestart(qube) !== "prefs") return;

    const busy = await busyAddresses(qube, hardware.addresses);
    const isUseful = hasWorkWithoutGpu(run);
    if (busy.length > 0 && (isUseful || run.gpusToVerify === 0)) return yield* setDevicesAside(run, busy);
    const isShared = qube.context.applying?.queue.qubesTakingTurns(qube.name).length;
    if (isShared && isUseful && !qube.entry.verified && (await observeDevices(qube)).assigned.length === 0) return;
    yield* devicesAfterBuild.changes(run);
  },
};

export const devicesAfterBuild: Phase = {
  name: "devices",
  async *changes(run) {
    // An update goes without a card that is in use, and gives the assignment back at its end.
    if (isUpdating(run) && run.gpusToVerify === 0 && run.qube.entry.changed.setAside.length > 0) return;
    // It is not assigned meanwhile, or Qubes' updater could start the qube and so take the card from dom0.
    const wait =
      run.gpusToVerify > 0 && !run.qube.context.isPlan && reasonToWaitForDom0(run.qube, run.hardware.addresses);
    if (wait) throw new Failure([wait]);
    yield* haveDevices(run, listedDevices(run, run.spec.keepDevices || run.gpusToVerify > 0));
  },
};

export async function* setDevicesAside(run: QubeRun, busy: string[]): Changes {
  if (!run.qube.entry.asked.skipDom0) yield* haveDevices(run, { are: "aside", busy });
}

/** A qube's default mode and maxmem follow from its having devices, so its prefs are looked at again after a move. */
export async function* haveDevices(run: QubeRun, need: DeviceNeed): Changes {
  if (yield* ensure(run.qube, { devices: need })) yield* prefChanges(run);
}

export function hasWorkWithoutGpu(run: QubeRun): boolean {
  const { class: kind, entry } = run.qube;
  if (!CLASSES[kind].ownsRoot || needsGuestForIds(run.hardware) || entry.asked.skipDom0) return false;
  return entry.work.builtFor !== askedDigest(run);
}
