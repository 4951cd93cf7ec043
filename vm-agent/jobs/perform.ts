/** Running a tool as part of a job: what it prints goes to dom0's log as it comes. */
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { LIMITS } from "../../protocol/limits.ts";
import { clip } from "../server/clip.ts";
import { Failure } from "../server/failure.ts";
import { MINUTE, type Outcome, outputOf, runTool, succeeded, type ToolOptions } from "../system/tools.ts";
import { enterStage, logLine } from "./progress.ts";

/** Just inside what dom0 allows, so that the failure can say what did not end. */
export const WORK_DEADLINE_MS = LIMITS.jobMs - 5 * MINUTE;
export const LOCK_WAIT_MS = 10 * MINUTE;
const LOCK_RETRY_MS = 700;

type WorkOptions = ToolOptions & { onLine?: (line: string) => void };

export async function perform(name: string, args: string[], options?: WorkOptions): Promise<Outcome> {
  return succeeded(name, await attempt(name, args, options));
}

export function attempt(name: string, args: string[], options: WorkOptions = {}): Promise<Outcome> {
  logLine(clip(`$ ${name} ${args.join(" ")}`));
  const watch = eachLine((line) => {
    logLine(clip(line));
    options.onLine?.(line);
  });
  return runTool(name, args, { deadlineMs: WORK_DEADLINE_MS, watch, ...options });
}

/** For a package tool that gives up when another holds its lock. */
export async function whenUnlocked(isLocked: (output: string) => boolean, run: (isRetry: boolean) => Promise<Outcome>) {
  const giveUpAt = performance.now() + LOCK_WAIT_MS;
  for (let isRetry = false; ; isRetry = true) {
    const outcome = await run(isRetry);
    if (outcome.code === 0 || !isLocked(outcome.output)) return outcome;
    if (performance.now() > giveUpAt) throw lockFailure(outcome);
    enterStage("waiting-for-lock");
    await sleep(LOCK_RETRY_MS);
  }
}

export function lockFailure({ output }: Outcome): Failure {
  const detail = `Another package manager still runs after ${LOCK_WAIT_MS / MINUTE} minutes.`;
  return new Failure("package-lock", detail, output.split("\n").slice(-5));
}

export function eachLine(onLine: (line: string) => void): (stream: Readable) => void {
  return (input) => void createInterface({ input }).on("line", onLine);
}

/** dom0 may cut the power as soon as it hears of success. */
export async function syncToDisk(): Promise<void> {
  await outputOf("sync", [], { deadlineMs: 30 * MINUTE });
}
