/** Runs the qubes side by side, as far as slots, memory, GPUs and their order allow. */
import { failure } from "../causes/finding.ts";
import { wantedMemory } from "../config/wanted-prefs.ts";
import { payload } from "../guest/payload.ts";
import { memoryLeftBy } from "../host/memory.ts";
import { heldAddresses } from "../qubes/pci.ts";
import { readPrefs } from "../qubes/prefs.ts";
import { openLog } from "./log.ts";
import { halt } from "./power.ts";
import { giveUp, provision, runPhase } from "./provision.ts";
import { type Run, record, type Settings } from "./run.ts";
import type { World } from "./world.ts";

const USUAL_CONCURRENCY = 4;

export async function schedule(runs: Run[], world: World, settings: Settings): Promise<void> {
  const begun: Run[] = [];
  for (const run of runs) {
    try {
      await begin(run);
      begun.push(run);
    } catch (error) {
      await giveUp(run, error);
    }
  }
  const turns = begun[0]?.turns;
  if (turns && settings.mode === "apply") {
    turns.slots = settings.maxConcurrency ?? USUAL_CONCURRENCY;
    if (begun.filter(({ standing }) => !standing).length > 1) turns.memory = await freeMemory(runs, world);
    for (const run of begun) await claim(run);
    // Hashed while the qubes are made and booted. The phase "agent" waits for it, and reports a failure.
    if (begun.some(({ standing }) => !standing)) payload().catch(() => {});
  }
  const ended = new Map<Run, Promise<void>>();
  for (const run of begun) ended.set(run, work(run, run.after && ended.get(run.after)));
  await Promise.all(ended.values());
}

/** Every qube's intent is in the journal before the first is touched, so that `resume` knows them all. */
async function begin(run: Run): Promise<void> {
  const { mode, unattended } = run.settings;
  if (mode === "plan") return;
  const show = run.tell;
  // A run with nothing to do logs nothing, and is spared loading the logger.
  let log: ReturnType<typeof openLog> | undefined;
  run.tell = (event) => {
    if (run.entry.status !== "done" || !run.standing) {
      log ??= openLog(run.result);
      void log.then((write) => write(event));
    }
    show(event);
  };
  if (run.standing) return;
  record(run, { status: "working", problem: null, unattendedTries: unattended ? run.entry.unattendedTries : 0 });
  // An earlier run's shutdown may be under way, or its boot may hold the GPU that the template needs first.
  const isInTheWay = run.after && !run.entry.foundRunning;
  if (run.entry.power === "stopping" || isInTheWay) await runPhase(run, "start", halt(run));
}

async function claim(run: Run): Promise<void> {
  const hasDevices = run.running && (await heldAddresses(run.name)).length > 0;
  const { foundRunning } = run.entry;
  run.turns.enter(run.name, {
    addresses: run.hardware.addresses,
    memory: wantedMemory(run.spec, await readPrefs(run.view)),
    isAdmitted: run.running && !foundRunning,
    hasDevices,
    keepsDevices: hasDevices && foundRunning,
  });
}

async function work(run: Run, first: Promise<void> | undefined): Promise<void> {
  const { after, result } = run;
  const waiting = (what: string) => run.tell({ type: "waiting", what });
  run.tell({ type: "phase", name: "preflight" });
  if (after && !after.standing) waiting(after.name);
  await first;
  // Since preflight, the template may have turned out to need a boot.
  if (after && run.class === "app" && !after.standing) run.standing = false;
  if (after && !run.entry.filled) run.view = after.view;
  if (!run.standing) await run.turns.admit(run.name, waiting);
  const startedAt = process.uptime();
  if (after && !after.result.ok) {
    const message = `${run.name} needs ${after.name}, which is not ready.`;
    await giveUp(run, failure("dependency-failed", { message }));
  } else await provision(run);
  run.turns.leave(run.name);

  if (run.driver) {
    const { neededBytes: _, ...driver } = run.driver;
    result.driver = driver;
  }
  if (run.standing) result.summary = run.entry.verified?.summary ?? null;
  result.seconds = Math.round((process.uptime() - startedAt) * 1000) / 1000;
  run.tell({ type: "end", ok: result.ok });
}

async function freeMemory(runs: Run[], { host, qubes }: World): Promise<number> {
  const others = [...qubes.values()].filter(({ name, running }) => running && !runs.some((run) => run.name === name));
  const names = others.map(({ name }) => name);
  return (await memoryLeftBy(names, host)) ?? Number.POSITIVE_INFINITY;
}
