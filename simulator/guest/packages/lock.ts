import { setTimeout } from "node:timers/promises";
import type { Run } from "../run.ts";

const UPDATER_PID = 6986;
const UPDATER_SECONDS = 120;
/** The agent pauses in real time before it tries again, so a refusal counts for this much of the update. */
const REFUSAL_SECONDS = 30;

/** Waits for the package lock, calling `onWait` once a second. Returns the pid that still holds it, if one does. */
export async function awaitLock(run: Run, seconds: number, onWait: (pid: number) => void): Promise<number | undefined> {
  const { system } = run;
  for (let waited = 0; ; waited++) {
    const isUpdating =
      system.suffers("package-lock") ||
      (system.suffers("package-lock-brief") && system.updaterSeconds++ < UPDATER_SECONDS);
    const holder = isUpdating ? UPDATER_PID : system.lockHolder;
    if (holder === undefined) return undefined;
    if (waited >= seconds) {
      if (isUpdating) system.updaterSeconds += REFUSAL_SECONDS;
      return holder;
    }
    onWait(holder);
    await run.pause(1);
    // A real holder needs real time to get on.
    if (!isUpdating) await setTimeout(1);
  }
}

export function holdingLock(run: Run, name: string, work: () => Promise<number>): Promise<number> {
  return run.system.asProcess(name, [name, ...run.args], (pid) => {
    run.system.lockHolder = pid;
    return work().finally(() => {
      run.system.lockHolder = undefined;
    });
  });
}
