/** What apply, resume and test share: the lock, the display, the questions and Ctrl-C. */
import { constants } from "node:os";
import { hasCause } from "../causes/findings-of.ts";
import { withLock } from "../journal/lock.ts";
import type { Result } from "../workflow/result.ts";
import type { CommandSettings } from "../workflow/run.ts";
import { requireConsent } from "./ask.ts";
import type { Flags, Outcome } from "./command.ts";
import { openDisplay } from "./progress.ts";
import { renderResults, resultsOutcome } from "./results.ts";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

const STOPPING =
  'Stopping at a safe point. Press Ctrl-C again to quit at once. Either way, "qvm-gpu resume" continues the work.';

export function workOnQubes(
  command: string,
  flags: Flags,
  work: (settings: CommandSettings) => Promise<Result[]>,
): Promise<Outcome> {
  return withLockAndProgress(command, flags, STOPPING, async (settings) => {
    const results = await work(settings);
    return resultsOutcome(results, renderResults(results));
  });
}

/** `stopping` is said at the first signal. */
export async function withLockAndProgress(
  command: string,
  flags: Flags,
  stopping: string,
  work: (settings: CommandSettings) => Promise<Outcome>,
): Promise<Outcome> {
  const display = openDisplay(flags.json ? process.stderr : process.stdout, flags.showOutput === true);
  const stop = new AbortController();
  let exitCode: number | undefined;
  const stopFor = (signal: (typeof SIGNALS)[number]) => {
    exitCode = 128 + constants.signals[signal];
    stop.abort(signal);
  };
  for (const signal of SIGNALS) {
    process.on(signal, () => {
      // Leaving at any point is as safe as a crash.
      if (exitCode) process.exit(exitCode);
      display.say(stopping);
      stopFor(signal);
    });
  }
  const settings: CommandSettings = {
    ...settingsOf(flags),
    mode: "apply",
    stop: stop.signal,
    consent: (statement, questionOptions) =>
      display
        .pause(() => requireConsent(statement, flags, questionOptions))
        .catch((error) => {
          // While a question is open, Ctrl-C comes as a key and not as a signal.
          if (hasCause(error, "interrupted")) stopFor("SIGINT");
          throw error;
        }),
    show: display.show,
  };
  try {
    const outcome = await withLock(command, () => work(settings));
    return exitCode && outcome.exitCode !== 0 ? { ...outcome, exitCode } : outcome;
  } finally {
    display.close();
  }
}

export function settingsOf({ yes, verify, skipDom0, maxConcurrency, timeout }: Flags) {
  return { yes, verify, skipDom0, maxConcurrency, silenceMs: timeout && timeout * 1000 };
}
