import { setTimeout as sleep } from "node:timers/promises";
import { Failure } from "../server/failure.ts";
import { readText } from "../system/files.ts";
import { isRunning } from "../system/processes.ts";
import { WORK_DEADLINE_MS } from "./perform.ts";
import { enterStage } from "./progress.ts";

const LOOK_EVERY_MS = 200;

/** For a build that is not our child: akmods runs in the background, and make outlives a killed dpkg. */
export async function waitForBuilders(): Promise<void> {
  const giveUpAt = performance.now() + WORK_DEADLINE_MS;
  if (isBuilding()) enterStage("building");
  while (isBuilding()) {
    if (performance.now() > giveUpAt) throw new Failure("timeout", "A module build in this qube does not end.");
    await sleep(LOOK_EVERY_MS);
  }
}

export function isBuilding(): boolean {
  return isRunning(["dkms", "akmods", "akmodsbuild"]) || isRunning(["make"], /KERNEL_UNAME=/);
}

/** The compiler's errors come last, so that they are kept whatever the builder said. */
export function buildFailure(log: string, builderOutput: string[] = []): Failure {
  const evidence = [...builderOutput.filter(Boolean).slice(-50), ...parseBuildErrors(readText(log))];
  return new Failure("build-failed", `The module did not build. The whole log is ${log} in the qube.`, evidence);
}

/** The first errors of a build, since later ones follow from them, or else its last lines. */
export function parseBuildErrors(log: string): string[] {
  const lines = log.split("\n").filter((line) => line.trim() !== "");
  const sign = /\b(error|ERROR): |\*\*\* .*(Error|Stop|Killed)|No space left|command not found|: not found$/;
  // Lines of thousands of characters are the compiler's commands, which have options such as -Werror.
  const errors = [...new Set(lines.filter((line) => line.length < 1000 && sign.test(line)))];
  return errors.length > 0 ? errors.slice(0, 30) : lines.slice(-30);
}
