import { setTimeout } from "node:timers/promises";
import type { Run } from "../run.ts";

const UPDATER_PID = 6986;
const UPDATER_SECONDS = 120;

/** Waits for the package lock, calling `onWait` once a second. Returns the pid that still holds it, if one does. */
export async function awaitLock(run: Run, seconds: number, onWait: (pid: number) => void): Promise<number | undefined> {
  const { system } = run;
  for (let waited = 0; ; waited++) {
    const isUpdating =
      system.suffers("package-lock") ||
      (system.suffers("package-lock-brief") && system.updaterSeconds++ < UPDATER_SECONDS);
    const holder = isUpdating ? UPDATER_PID : system.lockHolder;
    if (holder === undefined || waited >= seconds) return holder;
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
