/** Boots and halts the qube of a run, with the journal one step ahead. */
import { failure, finding } from "../causes/finding.ts";
import { startExplained } from "../machine/start-failure.ts";
import { isRunning } from "../qubes/list.ts";
import { assignments, findHolders } from "../qubes/pci.ts";
import { stopQube } from "../qubes/power.ts";
import { guardCheckpoint, pinCheckpoint } from "./checkpoint.ts";
import { agreeToRestart } from "./consent.ts";
import { inUse } from "./holder.ts";
import type { Changes } from "./phase.ts";
import { type Run, record, warn } from "./run.ts";

/** Starts the qube, after halting it if it runs. */
export async function* boot(run: Run, what: string): Changes {
  await agreeToRestart(run);
  yield {
    what,
    transient: true,
    async make() {
      if (run.running) await stop(run);
      await takeTurn(run);
      if (await noticeUsersStart(run)) return;
      await guardCheckpoint(run);
      record(run, { power: "starting", rebootOwed: null });
      await startExplained(run.name);
    },
  };
  hangUp(run);
  record(run, { power: "started", rebootOwed: null });
  run.running = true;
  run.freshBoot = true;
  run.rootChanged = false;
  run.result.boots++;
}

export async function* halt(run: Run): Changes {
  if (!run.running) return;
  await agreeToRestart(run);
  yield { what: "shut down", transient: true, make: () => stop(run) };
  hangUp(run);
  run.running = false;
}

/** The user may start the qube while it waits for its turn. That boot is theirs. */
export async function noticeUsersStart(run: Run): Promise<boolean> {
  if (run.running || !run.entry.filled || !(await isRunning(run.name))) return false;
  run.running = true;
  record(run, { foundRunning: true });
  return true;
}

export function hangUp(run: Run): void {
  run.guest?.abandon();
  run.guest = undefined;
}

async function stop(run: Run): Promise<void> {
  hangUp(run);
  await guardCheckpoint(run);
  record(run, { power: "stopping" });
  // A qube that the user was working in may hold what is not saved.
  if ((await stopQube(run.name, { mayKill: !run.entry.foundRunning })) === "killed") {
    const message = `${run.name} did not shut down in time, and was killed.`;
    const fix = `If it is only slow, raise its timeout: qvm-prefs ${run.name} shutdown_timeout 180`;
    warn(run, finding("shutdown-timeout", { severity: "warning", message, fix }));
  }
  run.running = false;
  record(run, { power: null, rebootOwed: null });
  await pinCheckpoint(run);
}

async function takeTurn(run: Run): Promise<void> {
  const addresses = (await assignments(run.name)).map(({ address }) => address);
  const onWait = (what: string) => run.tell({ type: "waiting", what });
  await run.turns.admit(run.name, onWait);
  if (addresses.length > 0) await run.turns.takeDevices(run.name, onWait);
  if (run.settings.stop.aborted) throw failure("interrupted");
  if (addresses.length === 0) return;
  const holder = run.turns.keeper(run.name) ?? (await findHolders(addresses)).find(({ qube }) => qube !== run.name);
  if (holder) throw inUse(run.name, holder);
}
