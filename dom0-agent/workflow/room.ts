/** Space for the install. A guest that lies about its free space gains one growth, of a size that dom0 chose. */
import { failure } from "../causes/finding.ts";
import { bytesForMissing, REBUILD_BYTES } from "../driver/space.ts";
import type { Changes } from "../machine/change.ts";
import { growItsRoot } from "../machine/lifetime.ts";
import { GIB, poolFreeBytes, readVolume } from "../qubes/volumes.ts";
import { holds, upgradeToken, wantsUpgrade } from "./goal.ts";
import { restart } from "./restart.ts";
import type { QubeRun } from "./run.ts";

/** For a first upgrade, and a new kernel beside the old. */
const UPGRADE_BYTES = 1.5 * GIB;

export const gib = (bytes: number) => `${(bytes / GIB).toFixed(1)} GiB`;

/** In a qube that has nothing of it yet. */
export function neededBytes(run: QubeRun): number {
  return (run.guest.chosen?.driver.neededBytes ?? 0) + (wantsUpgrade(run) ? UPGRADE_BYTES : 0);
}

export async function* makeRoom(run: QubeRun): Changes {
  const { qube, guest } = run;
  const [needed, free] = [await bytesStillNeeded(run), await freeBytes(run)];
  if (free >= needed) return;
  const { size, pool } = await readVolume(qube.nameToReadFrom, "root");
  const enough = Math.ceil((size + needed - free) / GIB + 1) * GIB;
  const message = `${qube.name} has ${gib(free)} free on its root volume, and the install needs ${gib(needed)}.`;
  const lacking = (fix: string) => failure("no-space", { message, fix });
  const byHand = lacking(
    `Free some space in it, set "cuda: runtime", or grow it: qvm-volume extend ${qube.name}:root ${enough / GIB}GiB`,
  );
  if (qube.entry.qube.origin !== "made" || qube.entry.asked.skipDom0) throw byHand;

  const target = qube.entry.work.rootGrownTo ?? enough;
  if (size < target) {
    if ((await poolFreeBytes(pool)) < target - size)
      throw lacking(`The pool ${pool} cannot hold a larger one. Free some space in it.`);
    yield* growItsRoot(qube, target);
    if (qube.context.isPlan || (await freeBytes(run)) >= needed) return;
    guest.noteChangeForNextBoot();
  }
  // A qube that does not grow into its volume at once does so at boot.
  if (!guest.isFreshBoot) yield* restart(run, "restart on the larger volume");
  if ((await freeBytes(run)) < needed) throw byHand;
}

/** What is installed already takes no more room. A plan that cannot look goes by what we last installed. */
async function bytesStillNeeded(run: QubeRun): Promise<number> {
  const { qube, guest } = run;
  const upgrade = wantsUpgrade(run) && !(await holds(run, "upgraded", upgradeToken(run))) ? UPGRADE_BYTES : 0;
  const areInstalled = async (packages: string[]) =>
    guest.canAsk
      ? guest.session.holds("packages", { packages })
      : packages.every((name) => qube.entry.guest.driver?.packages.includes(name));
  return upgrade + (guest.chosen ? await bytesForMissing(guest.chosen.driver, areInstalled) : REBUILD_BYTES);
}

async function freeBytes({ qube, guest }: QubeRun): Promise<number> {
  if (guest.canAsk) return (await guest.session.ask("system")).rootFreeBytes;
  const { size, usage } = await readVolume(qube.nameToReadFrom, "root");
  return size - usage;
}
