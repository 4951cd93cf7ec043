/** Runs the qubes side by side, as far as slots, memory, GPUs and their order allow. */

import { wantedMemory } from "../config/wanted-prefs.ts";
import { withoutSpace } from "../driver/choose.ts";
import { payload } from "../guest/payload.ts";
import { memoryLeftBy } from "../host/memory.ts";
import { memoryToStart } from "../host/start-cost.ts";
import { ensure } from "../machine/ensure.ts";
import type { Need } from "../machine/next-step.ts";
import type { ResourceQueue } from "../machine/resource-queue.ts";
import { abandonRevert } from "../machine/revert.ts";
import { heldAddresses } from "../qubes/pci.ts";
import { readPrefsIfThere } from "../qubes/prefs.ts";
import { sharingFor } from "./borrow.ts";
import type { Inventory } from "./inventory.ts";
import { openLog } from "./log.ts";
import { canBeMadeMeanwhile, parentObstacle } from "./parent.ts";
import { holdsCardOfNewTemplate } from "./phases/move.ts";
import { giveUp, provision, runPhase } from "./provision.ts";
import type { CommandSettings, QubeRun } from "./run.ts";
import { templateOf } from "./untouched.ts";

export const USUAL_CONCURRENCY = 4;

export async function schedule(
  runs: QubeRun[],
  queue: ResourceQueue,
  inventory: Inventory,
  settings: CommandSettings,
): Promise<void> {
  queue.slots = settings.maxConcurrency ?? USUAL_CONCURRENCY;
  const begun: QubeRun[] = [];
  for (const run of runs) {
    try {
      if (settings.mode === "apply") await begin(run, settings);
      begun.push({ ...run, sharing: await sharingFor(run, runs, queue.slots, inventory) });
    } catch (error) {
      await giveUp(run, error, settings.stop);
    }
  }
  if (settings.mode === "apply") {
    const toBoot = begun.filter(({ guest }) => !guest.isVerifiedAndUntouched);
    if (toBoot.length > 1) queue.memory = await freeMemory(runs, inventory);
    for (const run of begun) await claim(run, queue, inventory);
    // Hashed while the qubes are made and booted. The phase "agent" waits for it, and reports a failure.
    if (toBoot.length > 0) payload().catch(() => {});
  }
  const ended = new Map<string | undefined, Promise<void>>();
  for (const run of begun) ended.set(run.qube.name, work(run, ended.get(run.parent?.qube.name), queue, settings.stop));
  await Promise.all(ended.values());
}

/** Every qube's intent is in the journal before the first is touched, so that `resume` knows them all. */
async function begin(run: QubeRun, { unattended, stop }: CommandSettings): Promise<void> {
  const { qube, guest, reporter, parent } = run;
  // A run with nothing to do logs nothing, and is spared loading the logger.
  let log: ReturnType<typeof openLog> | undefined;
  reporter.listeners.push((event) => {
    if (qube.entry.work.status === "done" && guest.isVerifiedAndUntouched) return;
    log ??= openLog(reporter.result);
    void log.then((write) => write(event));
  });
  if (guest.isVerifiedAndUntouched) return;
  abandonRevert(qube);
  qube.record({ work: { status: "working", problem: null, ...(!unattended && { unattendedTries: 0 }) } });
  // An earlier run's shutdown may be under way, or its boot may hold the GPU that the template needs first.
  const isInTheWay = parent && !qube.entry.power.leaveRunning;
  const need: Need = holdsCardOfNewTemplate(run) ? { power: "halted" } : isInTheWay ? { power: "as-found" } : {};
  if (qube.boot !== null) await runPhase(run, "start", ensure(qube, need), stop);
}

async function claim({ qube, spec, hardware }: QubeRun, queue: ResourceQueue, { host }: Inventory): Promise<void> {
  const isRunning = qube.boot !== null;
  const hasDevices = isRunning && (await heldAddresses(qube.name)).length > 0;
  const { leaveRunning } = qube.entry.power;
  const memory = spec.memory ?? wantedMemory(spec, (await readPrefsIfThere(qube.nameToReadFrom)) ?? {});
  queue.enter(qube.name, {
    addresses: hardware.addresses,
    memory: memoryToStart({ memory, vcpus: spec.vcpus }, host),
    isAdmitted: isRunning && !leaveRunning,
    hasDevices,
    keepsDevices: hasDevices && leaveRunning,
    endsWithDevices: leaveRunning && spec.keepDevices,
  });
}

async function work(
  run: QubeRun,
  parentEnded: Promise<void> | undefined,
  queue: ResourceQueue,
  stop: AbortSignal,
): Promise<void> {
  const { qube, guest, parent, reporter } = run;
  const { result } = reporter;
  const waiting = (what: string) => reporter.tell({ type: "waiting", what });
  reporter.tell({ type: "phase", name: "preflight" });
  if (parent && !parent.guest.isVerifiedAndUntouched) waiting(parent.qube.name);
  await parentEnded;
  // Since preflight, the template may have turned out to need a boot.
  if (templateOf(run)?.guest.isVerifiedAndUntouched === false) guest.isVerifiedAndUntouched = false;
  if (!guest.isVerifiedAndUntouched) await queue.admit(qube.name, waiting);
  const startedAt = process.uptime();
  const obstacle = parentObstacle(run);
  if (obstacle && !canBeMadeMeanwhile(run)) await giveUp(run, obstacle, stop);
  else await provision(run, stop);
  queue.leave(qube.name);

  result.driver = guest.chosen ? withoutSpace(guest.chosen.driver) : null;
  const { summary = null, checks = result.checks } = qube.entry.verified ?? {};
  if (guest.isVerifiedAndUntouched) Object.assign(result, { summary, checks });
  result.checked = !guest.wasGuessed;
  result.boots = qube.bootsBegun;
  result.seconds = Math.round((process.uptime() - startedAt) * 1000) / 1000;
  reporter.tell({ type: "end", ok: result.ok });
}

/** Counts on no qube to give memory back: too low a figure only makes qubes take turns, and too high a one fails a start. */
async function freeMemory(runs: QubeRun[], { host, qubes }: Inventory): Promise<number> {
  const others = [...qubes.values()].filter(
    ({ name, running }) => running && !runs.some(({ qube }) => qube.name === name),
  );
  const names = others.map(({ name }) => name);
  return (await memoryLeftBy(names, host))?.least ?? Number.POSITIVE_INFINITY;
}
