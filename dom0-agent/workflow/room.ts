/** Space for the install. A guest that lies about its free space gains one growth, of a size that dom0 chose. */
import { failure } from "../causes/finding.ts";
import { GIB, growRoot, poolFreeBytes, readVolume } from "../qubes/volumes.ts";
import { wantsUpgrade } from "./goal.ts";
import type { Changes } from "./phase.ts";
import { restart } from "./restart.ts";
import { type Run, record } from "./run.ts";

/** For a first upgrade, and a new kernel beside the old. */
const UPGRADE_BYTES = 1.5 * GIB;

export const gib = (bytes: number) => `${(bytes / GIB).toFixed(1)} GiB`;

export function neededBytes(run: Run): number {
  return (run.driver?.neededBytes ?? 0) + (wantsUpgrade(run) ? UPGRADE_BYTES : 0);
}

export async function* makeRoom(run: Run): Changes {
  const needed = neededBytes(run);
  const free = await freeBytes(run);
  if (free >= needed) return;
  const { size, pool } = await readVolume(run.view, "root");
  const enough = Math.ceil((size + needed - free) / GIB + 1) * GIB;
  const lacking = (fix: string) =>
    failure("no-space", {
      message: `${run.name} has ${gib(free)} free on its root, and the install needs ${gib(needed)}.`,
      fix,
    });
  const byHand = lacking(
    `Free some space in it, set "cuda: runtime", or grow it: qvm-volume extend ${run.name}:root ${enough / GIB}GiB`,
  );
  if (run.entry.origin !== "made" || run.entry.skipDom0) throw byHand;

  const target = run.entry.rootGrownTo ?? enough;
  if (size < target) {
    if ((await poolFreeBytes(pool)) < target - size)
      throw lacking(`The pool ${pool} cannot hold a larger one. Free some space in it.`);
    record(run, { rootGrownTo: target });
    yield { what: `grow the root volume to ${target / GIB} GiB`, make: () => growRoot(run.name, target) };
    if (run.settings.mode === "plan" || (await freeBytes(run)) >= needed) return;
    run.freshBoot = false;
  }
  // A qube that does not grow into its volume at once does so at boot.
  if (!run.freshBoot) yield* restart(run, "restart on the larger volume");
  if ((await freeBytes(run)) < needed) throw byHand;
}

async function freeBytes(run: Run): Promise<number> {
  if (run.guest) return (await run.guest.ask("system")).rootFreeBytes;
  const { size, usage } = await readVolume(run.view, "root");
  return size - usage;
}
