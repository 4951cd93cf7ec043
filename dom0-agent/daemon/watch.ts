import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { hasCause } from "../causes/findings-of.ts";
import { subscribe } from "../qubes/events.ts";
import { Checks, type Options } from "./checks.ts";
import { log, logError } from "./log.ts";

const INTERVAL_SECONDS = 300;
const RECONNECT_MS = 1000;
/** Node runs a longer timer at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Checks each GPU qube when it starts or stops, and all of them at an interval, until `stop`. */
export async function watch(options: Options & { interval?: number }, stop: AbortSignal): Promise<void> {
  const checks = new Checks(options);
  let hasEvents = true;
  const round = () => {
    checks.readConfig();
    (hasEvents ? checks.all() : checks.allUnwatched()).catch(logError);
  };
  const timer = setInterval(round, Math.min((options.interval ?? INTERVAL_SECONDS) * 1000, LONGEST_TIMER_MS));
  try {
    await followEvents(checks, round, stop);
    if (stop.aborted) return;
    log("The policy gives this qube no events, so qubes are checked at the interval only.");
    hasEvents = false;
    round();
    await once(stop, "abort");
  } finally {
    clearInterval(timer);
  }
}

/** Returns at `stop`, or when the policy refuses. A round after each connection makes up for missed events. */
async function followEvents(checks: Checks, round: () => void, stop: AbortSignal): Promise<void> {
  while (!stop.aborted) {
    try {
      const events = await subscribe("dom0", stop);
      log("Following qubesd's events.");
      round();
      for await (const { qube, name } of events) {
        if (name === "domain-start" || name === "domain-shutdown") checks.changed(qube).catch(logError);
      }
      log("qubesd has gone away.");
    } catch (error) {
      if (stop.aborted || hasCause(error, "policy-denied")) return;
      if (hasCause(error, "not-qubes")) throw error;
      logError(error);
    }
    await sleep(RECONNECT_MS, undefined, { signal: stop }).catch(() => {});
  }
}
