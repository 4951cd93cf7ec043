import { Failure, failure } from "../causes/finding.ts";
import { WAITS_FOR_DOM0 } from "../causes/table.ts";
import { CLASSES } from "../qubes/classes.ts";
import type { QubeRun } from "./run.ts";

/** Why the qube cannot go on after its template or source. One that waits for dom0's restart passes that on. */
export function parentObstacle({ qube, parent }: QubeRun): Failure | undefined {
  if (!parent || parent.reporter.result.ok) return undefined;
  const wait = waitOf(parent);
  if (wait)
    return new Failure([{ ...wait, message: `${qube.name} needs ${parent.qube.name}, which waits for its GPU.` }]);
  return failure("dependency-failed", { message: `${qube.name} needs ${parent.qube.name}, which is not ready.` });
}

/** An app qube takes nothing from its template until it starts. */
export const canBeMadeMeanwhile = ({ qube, parent }: QubeRun) =>
  parent !== undefined &&
  waitOf(parent) !== undefined &&
  !CLASSES[qube.class].ownsRoot &&
  !qube.entry.qube.cloneFinished;

const waitOf = ({ reporter }: QubeRun) =>
  reporter.result.findings.slice(0, 1).find(({ code }) => WAITS_FOR_DOM0.includes(code));
