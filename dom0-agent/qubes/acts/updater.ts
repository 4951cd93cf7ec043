/** Runs Qubes' own updater. It passes on what the guest prints, and the guest chooses its exit code. */
import { LIMITS } from "../../../protocol/limits.ts";
import type { Progress } from "../../../protocol/messages.ts";
import { checkedLines, untrusted, Violation } from "../../boundary/untrusted.ts";
import { failure } from "../../causes/finding.ts";
import { confirm, type Target } from "./target.ts";

const UPDATER = "qubes-vm-update";

/** Without the first, it skips a qube that was checked within a week. */
const FLAGS = ["--force-update", "--signal-no-updates", "--just-print-progress", "--show-output"];

/** Any other exit code may have left the install half done. 23 is a failed refresh, and 64 a wrong argument. */
const OUTCOMES: Record<number, UpdaterRun["outcome"]> = {
  0: "updated",
  100: "no-updates",
  23: "not-begun",
  64: "not-begun",
};

export interface UpdaterRun {
  outcome: "updated" | "no-updates" | "not-begun" | "failed";
  exitCode: number | undefined;
  lastLines: string[];
}

/** The qube must be running: the updater would start a halted one, and not wait for it to stop. */
export async function runUpdater(qube: Target, onProgress: (progress: Progress) => void): Promise<UpdaterRun> {
  // Only now, since execa would be a fifth of the time of an apply that has nothing to change.
  const { execa } = await import("execa");
  await confirm(qube);
  const updater = execa(UPDATER, [`--targets=${qube.name}`, ...FLAGS], {
    all: true,
    buffer: false,
    encoding: "buffer",
    stdin: "ignore",
    reject: false,
    timeout: LIMITS.jobMs,
    // If we are killed, the update is better finished than cut short.
    cleanup: false,
  });
  let lastLines: string[] = [];
  try {
    for await (const line of checkedLines(untrusted(updater.all))) {
      const [name, state, value] = line.split(" ");
      if (name !== qube.name) {
        const words = line.replace(/^[\w.-]+:(out|err): ?/, "");
        lastLines = [...lastLines, words].filter(Boolean).slice(-LIMITS.evidenceLines);
        onProgress({ stage: "working", percent: null, lines: [words] });
      } else if (state === "updating" && Number(value) >= 0 && Number(value) <= 100)
        onProgress({ stage: "installing", percent: Number(value), lines: [] });
    }
  } catch (error) {
    updater.kill();
    if (!(error instanceof Violation)) throw error;
    throw failure("guest-misbehaved", { qube: qube.name, message: `${qube.name} sent ${error.message}.` });
  }
  const { code, exitCode } = await updater;
  if (code === "ENOENT" || code === "EACCES")
    return { outcome: "not-begun", exitCode, lastLines: [`${UPDATER} cannot be run (${code}).`] };
  return { outcome: OUTCOMES[exitCode ?? 1] ?? "failed", exitCode, lastLines };
}
