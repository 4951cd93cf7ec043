import { setTimeout as sleep } from "node:timers/promises";
import { loadConfig } from "../config/load.ts";
import type { Spec } from "../config/spec.ts";
import { checkQubes } from "../health/check-qubes.ts";
import { gpuQubeNames } from "../health/gpu-qubes.ts";
import type { QubeHealth } from "../health/result.ts";
import { sideBySide } from "../health/side-by-side.ts";
import { waitForBoot } from "../health/wait-for-boot.ts";
import { runningCommand } from "../journal/lock.ts";
import { listQubes } from "../qubes/list.ts";
import { ChecksAfterBoot } from "./checks-after-boot.ts";
import { LatestResults } from "./latest-results.ts";
import { logError } from "./log.ts";
import { warnOfChangedRoot } from "./templates.ts";

export interface Options {
  config?: string;
  timeout?: number;
  metrics?: string;
}

const LOCK_POLL_MS = 2000;
/** A qube that is shutting down answers no more, and is halted a moment later. */
const SECOND_TRY_MS = 10_000;

/** The daemon's checks: at most one of each qube at a time, and none while a command is running. */
export class Checks {
  readonly #options: Options;
  readonly #latest: LatestResults;
  readonly #afterBoot: ChecksAfterBoot;
  #specs: Spec[] = [];
  readonly #inProgress = new Set<string>();
  readonly #toCheckAgain = new Set<string>();
  /** The qubes whose boot is known to have ended. */
  readonly #booted = new Set<string>();
  #isCheckingAll = false;

  constructor(options: Options) {
    this.#options = options;
    this.#latest = new LatestResults(options.metrics);
    this.#afterBoot = new ChecksAfterBoot(options.timeout);
  }

  /** So that an edit needs no restart. While the file is broken, the last good one serves. */
  readConfig(): void {
    try {
      this.#specs = loadConfig(this.#options.config)?.specs ?? [];
    } catch (error) {
      logError(error);
    }
  }

  async all(): Promise<void> {
    const names = await gpuQubeNames(await listQubes(), this.#specs);
    await sideBySide(names, (name) => this.#inTurn(name));
    this.#latest.keepOnly(names);
  }

  /** For a qube that has started or stopped. Most are no GPU qubes. */
  async changed(name: string): Promise<void> {
    this.#booted.delete(name);
    if (this.#inProgress.has(name)) this.#toCheckAgain.add(name);
    const qubes = (await listQubes()).filter((qube) => qube.name === name);
    if ((await gpuQubeNames(qubes, this.#specs)).includes(name)) await this.#inTurn(name);
  }

  /** For a management qube that may not follow events, and perhaps may not list qubes. */
  async allUnwatched(): Promise<void> {
    if (this.#isCheckingAll) return;
    this.#isCheckingAll = true;
    try {
      if (await runningCommand()) return;
      await this.#afterBoot.whereDue([], this.#specs);
      const results = await checkQubes([], this.#specs, this.#options);
      // A command that began meanwhile may have been halfway through a change.
      if (await runningCommand()) return;
      for (const result of results) await this.#latest.post(result);
      this.#latest.keepOnly(results.map(({ name }) => name));
    } finally {
      this.#isCheckingAll = false;
    }
  }

  async #inTurn(name: string): Promise<void> {
    if (this.#inProgress.has(name)) return;
    this.#inProgress.add(name);
    do {
      this.#toCheckAgain.delete(name);
      await this.#check(name).catch(logError);
    } while (this.#toCheckAgain.has(name));
    this.#inProgress.delete(name);
  }

  async #check(name: string): Promise<void> {
    if (await runningCommand()) {
      while (await runningCommand()) await sleep(LOCK_POLL_MS);
      this.readConfig();
    }
    const qube = (await listQubes()).find((one) => one.name === name);
    // A start that is under way ends in an event, and a suspended host is not at fault.
    if (qube?.running && qube.state !== "Running") return;
    if (qube) await warnOfChangedRoot(qube).catch(logError);
    if (qube?.running && !this.#booted.has(name)) {
      this.#booted.add(name);
      await waitForBoot(name, this.#options.timeout);
      await this.#afterBoot.whereDue([name], this.#specs);
    }
    let result = await this.#ask(name);
    if (result?.findings[0]?.code === "guest-died") result = await sleep(SECOND_TRY_MS).then(() => this.#ask(name));
    // A command that began meanwhile may have been halfway through a change.
    if (await runningCommand()) {
      this.#toCheckAgain.add(name);
      this.#booted.delete(name);
    }
    if (result && !this.#toCheckAgain.has(name)) await this.#latest.post(result);
  }

  async #ask(name: string): Promise<QubeHealth | undefined> {
    return (await checkQubes([name], this.#specs, this.#options))[0];
  }
}
