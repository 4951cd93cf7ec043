import { writeMetrics } from "../health/metrics.ts";
import type { QubeHealth, Status } from "../health/result.ts";
import { log } from "./log.ts";
import { notify } from "./notify.ts";
import { statusNotice } from "./status-notice.ts";

/** The latest result of each qube, and what the user has been told of it. */
export class LatestResults {
  readonly #latest = new Map<string, QubeHealth>();
  readonly #told = new Map<string, Status>();
  readonly #metrics: string | undefined;

  constructor(metrics: string | undefined) {
    this.#metrics = metrics;
  }

  async post(result: QubeHealth): Promise<void> {
    const { name, status, findings } = result;
    if (this.#latest.get(name)?.status !== status) log(`${name}: ${status}. ${findings[0]?.message ?? ""}`.trimEnd());
    this.#latest.set(name, result);
    const notice = statusNotice(result, this.#told.get(name));
    // A notice that no desktop took is offered again after the next check.
    if (notice && (await notify(notice))) this.#told.set(name, status);
    this.#publish();
  }

  /** Drops the qubes that are gone, or are GPU qubes no longer. */
  keepOnly(names: string[]): void {
    for (const name of this.#latest.keys()) {
      if (names.includes(name)) continue;
      this.#latest.delete(name);
      this.#told.delete(name);
    }
    this.#publish();
  }

  #publish(): void {
    if (this.#metrics) writeMetrics(this.#metrics, [...this.#latest.values()]);
  }
}
