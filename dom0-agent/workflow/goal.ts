import type { GoalArgs, GoalName } from "../../protocol/actions.ts";
import { digest } from "../journal/digest.ts";
import type { Changes } from "../machine/change.ts";
import type { QubeHandle } from "../machine/handle.ts";
import type { GuestLink } from "./guest-link.ts";
import type { QubeRun } from "./run.ts";

interface Options<Args> {
  needsReboot?: boolean;
  /** It holds in a qube that we have never touched, as a switched-off option does. */
  holdsAtFirst?: boolean;
  /** It takes something away. */
  isRemoval?: boolean;
  /** It is in effect at once, and no boot after it could help the driver. */
  isApartFromDriver?: boolean;
  /** Arguments that only help to make it, and so are no part of what holds. */
  hints?: Partial<Args>;
}

/** A rollback has these two without a run. */
export interface QubeAndGuest {
  qube: QubeHandle;
  guest: GuestLink;
}

/** Yields the change that brings a goal about in the guest, unless it holds. */
export async function* goal<Name extends GoalName>(
  run: QubeAndGuest,
  name: Name,
  args: GoalArgs<Name>,
  what: string,
  { needsReboot, holdsAtFirst, isRemoval, isApartFromDriver, hints }: Options<GoalArgs<Name>> = {},
): Changes {
  const { guest } = run;
  if (await holds(run, name, args, holdsAtFirst)) return;
  yield* guest.writing({
    what,
    ...(isRemoval && { sign: "-" }),
    ...(needsReboot && { restart: "guest" }),
    make: () => guest.session.make(name, { ...args, ...hints }),
  });
  if (!isApartFromDriver) guest.noteChangeForNextBoot();
}

/** A plan that cannot look inside expects what held when we last looked. */
export async function holds<Name extends GoalName>(
  { qube, guest }: QubeAndGuest,
  name: Name,
  args: GoalArgs<Name>,
  atFirst = false,
) {
  const key = goalKey(name, args);
  guest.goals.add(key);
  if (guest.canAsk) return guest.session.holds(name, args);
  const { goals } = qube.entry.guest;
  return goals.length > 0 ? goals.includes(key) : atFirst;
}

export const goalKey = <Name extends GoalName>(name: Name, args: GoalArgs<Name>) => digest([name, args]);

export const wantsUpgrade = ({ spec, qube }: QubeRun) => spec.upgrade ?? qube.entry.qube.origin === "made";

/** The UUID, so that a qube is upgraded once, and a clone of it once more. */
export const upgradeToken = ({ qube }: QubeRun) => ({ token: qube.uuid ?? "new" });
