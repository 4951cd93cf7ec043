import type { GoalArgs, GoalName } from "../../protocol/actions.ts";
import { digest } from "../journal/digest.ts";
import type { Changes } from "./phase.ts";
import { guestOf, type Run } from "./run.ts";

interface Options {
  needsReboot?: boolean;
  /** It holds in a qube that we have never touched, as a switched-off option does. */
  holdsAtFirst?: boolean;
}

/** These are in effect at once, and no boot could make them help the driver. */
const APART_FROM_DRIVER: GoalName[] = ["prime", "zeroSwap"];

/** Yields the change that brings a goal about in the guest, unless it holds. */
export async function* goal<Name extends GoalName>(
  run: Run,
  name: Name,
  args: GoalArgs<Name>,
  what: string,
  { needsReboot, holdsAtFirst }: Options = {},
): Changes {
  if (await holds(run, name, args, holdsAtFirst)) return;
  yield { what, reboot: needsReboot ? "guest" : null, make: () => guestOf(run).make(name, args) };
  run.rootChanged = true;
  if (!APART_FROM_DRIVER.includes(name)) run.freshBoot = false;
}

/** A plan that cannot look inside expects what held at the last verification. */
export async function holds<Name extends GoalName>(run: Run, name: Name, args: GoalArgs<Name>, atFirst = false) {
  const key = goalKey(name, args);
  run.goals.add(key);
  if (run.guest) return run.guest.holds(name, args);
  return run.entry.verified?.goals.includes(key) ?? atFirst;
}

export const goalKey = <Name extends GoalName>(name: Name, args: GoalArgs<Name>) => digest([name, args]);

export const wantsUpgrade = ({ spec, entry }: Run) => spec.upgrade ?? entry.origin === "made";

/** The UUID, so that a qube is upgraded once, and a clone of it once more. */
export const upgradeToken = ({ entry }: Run) => ({ token: entry.uuid ?? "new" });
