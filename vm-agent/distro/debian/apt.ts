import type { Readable } from "node:stream";
import { buildFailure, waitForBuilders } from "../../jobs/builders.ts";
import { attempt, eachLine, LOCK_WAIT_MS, lockFailure, WORK_DEADLINE_MS, whenUnlocked } from "../../jobs/perform.ts";
import { enterStage } from "../../jobs/progress.ts";
import { runTool, SECOND, succeeded } from "../../system/tools.ts";
import { parseAptStatus, parseFailedBuild, withoutBuildDots } from "./apt-output.ts";
import { showingBuild } from "./build-progress.ts";

/** A configuration file that the user changed is kept, and nothing is asked. */
export const KEEP_CONFIGURATION = ["--force-confdef", "--force-confold"];

/** history.ts knows our runs by the first three. */
const OPTIONS = [
  "APT::Status-Fd=3",
  `DPkg::Lock::Timeout=${LOCK_WAIT_MS / SECOND}`,
  // Or a name that no package has is tried as a regular expression.
  "APT::Cmd::Pattern-Only=true",
  "Dpkg::Use-Pty=0",
  ...KEEP_CONFIGURATION.map((option) => `Dpkg::Options::=${option}`),
];

const WAITING = "Waiting for cache lock";

let isRefreshed = false;
const newSourceLists = new Set<string>();

export async function apt(args: string[], options: string[] = [], env: Record<string, string> = {}): Promise<void> {
  const command = aptArguments(args, options);
  const isUpdate = args[0] === "update";
  enterStage(isUpdate ? "refreshing" : "working");
  // apt waits for dpkg's lock by itself, but not for that of its lists or its downloads.
  const isLocked = (output: string) => /^E: Could not get lock/m.test(output) && !output.includes(WAITING);
  const outcome = await whenUnlocked(isLocked, () =>
    showingBuild(() => attempt("apt-get", command, { env, onLine, watchStatus: eachLine(statusReader(isUpdate)) })),
  );
  if (outcome.code === 0) return;
  if (/^E: Unable to acquire the dpkg frontend lock/m.test(outcome.output)) throw lockFailure(outcome);
  // DKMS outlives a killed dpkg, and can finish only while we hold its pipe open.
  await showingBuild(waitForBuilders);
  const build = parseFailedBuild(outcome.output);
  if (build) throw buildFailure(build.log, build.lines);
  succeeded("apt-get", { ...outcome, output: withoutBuildDots(outcome.output) });
}

export function aptArguments(args: string[], options: string[] = []): string[] {
  return ["-y", ...[...OPTIONS, ...options].flatMap((option) => ["-o", option]), ...args];
}

/** For a run whose failure is no fault, and whose output is no news. Tells whether it worked. */
export async function aptUnheard(args: string[], options: string[] = []): Promise<boolean> {
  const quietly = { deadlineMs: WORK_DEADLINE_MS, watchStatus: (status: Readable) => void status.resume() };
  return (await runTool("apt-get", aptArguments(args, options), quietly)).code === 0;
}

/** For a command that downloads. */
export async function aptFetching(args: string[], options: string[] = []): Promise<void> {
  await refreshLists();
  await apt(args, options);
}

/** Once in a call, and a new source's alone after that. */
export async function refreshLists(): Promise<void> {
  // Without this option, an update from a mirror that is down succeeds.
  const update = ["update", "--error-on=any"];
  if (!isRefreshed) await apt(update);
  for (const list of isRefreshed ? newSourceLists : []) {
    await apt(update, [`Dir::Etc::SourceList=${list}`, "Dir::Etc::SourceParts=-", "APT::Get::List-Cleanup=0"]);
  }
  isRefreshed = true;
  newSourceLists.clear();
}

export function noteNewSourceList(path: string): void {
  newSourceLists.add(path);
}

export function noteNewArchitecture(): void {
  isRefreshed = false;
}

function onLine(line: string): void {
  if (line.startsWith(WAITING)) enterStage("waiting-for-lock");
  if (line.startsWith("Building initial module")) enterStage("building");
}

/** apt's percentage sometimes steps back. Ours does not. */
function statusReader(isUpdate: boolean): (line: string) => void {
  const reached = { downloading: 0, installing: 0 };
  return (line) => {
    const status = parseAptStatus(line);
    if (!status) return;
    reached[status.stage] = Math.max(reached[status.stage], status.percent);
    enterStage(isUpdate ? "refreshing" : status.stage, reached[status.stage]);
  };
}
