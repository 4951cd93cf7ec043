import type { GoalArgs } from "../../protocol/actions.ts";
import { driverLines, wantedLine } from "../../protocol/driver-lines.ts";
import { distro } from "../distro/current.ts";
import { Failure } from "../server/failure.ts";
import type { Goal } from "./goal.ts";

type Wanted = GoalArgs<"noOtherDriver">;

export const noOtherDriver: Goal<Wanted> = {
  holds: async (wanted) => (await linesInTheWay(wanted)).length === 0,
  make: refuseOtherDriver,
};

export async function refuseOtherDriver(wanted: Wanted): Promise<void> {
  const others = await linesInTheWay(wanted);
  if (others.length === 0) return;
  const detail = `This qube has ${others.join(" and ")}, which is not replaced by ${wantedLine(wanted)}.`;
  throw new Failure("unsupported", `${detail} Remove its packages first.`);
}

async function linesInTheWay(wanted: Wanted): Promise<string[]> {
  const line = wantedLine(wanted);
  const installed = driverLines(await distro().installedNames());
  if (!line || installed.length === 0 || installed.includes(line)) return [];
  // Names can mislead, as where the user's own repository has served Debian's. With nothing to add, nothing can break.
  const addsNothing = !wanted.nvidiaRepo && (await distro().missing(wanted.packages)).length === 0;
  return addsNothing ? [] : installed;
}
