import type { Spec } from "../config/spec.ts";
import { withSession } from "../guest/session.ts";
import { expectationOf, isManaged, SILENCE_SECONDS } from "../health/check.ts";
import { findGpuQubes, type GpuQube } from "../health/gpu-qubes.ts";
import { sideBySide } from "../health/side-by-side.ts";
import { runChecks } from "../health/trials/checks.ts";
import { waitForBoot } from "../health/wait-for-boot.ts";
import { faultsOfBoot, recordFaults } from "../journal/check-faults.ts";
import { runningCommand } from "../journal/lock.ts";
import { bootOf } from "../qubes/prefs.ts";
import { inWords, log, logError } from "./log.ts";

/** Runs the checks once in each boot of a qube. The health check that follows reports the faults that they found. */
export class ChecksAfterBoot {
  readonly #timeout: number;
  /** The boot of each qube in which they were last tried, to whatever end. */
  readonly #tried = new Map<string, string>();

  constructor(timeout = SILENCE_SECONDS) {
    this.#timeout = timeout;
  }

  /** With no names, for every GPU qube. */
  async whereDue(names: string[], specs: Spec[]): Promise<void> {
    await sideBySide(await findGpuQubes(names, specs), (gpuQube) => this.#ifDue(gpuQube).catch(logError));
  }

  async #ifDue(gpuQube: GpuQube): Promise<void> {
    const { name, view, isReplacement } = gpuQube;
    // A monitor has no view, and may not call gpu.Agent. A qube that is not ours gets no kernel of ours.
    if (typeof view !== "object" || view.state !== "Running" || !isManaged(gpuQube) || isReplacement) return;
    const boot = bootOf(view.prefs);
    if (boot === null || this.#tried.get(name) === boot || faultsOfBoot(name, boot)) return;
    this.#tried.set(name, boot);
    await waitForBoot(name, this.#timeout);
    const { checks, faults } = await withSession(name, "gpu.Agent", { silenceMs: this.#timeout * 1000 }, (session) =>
      runChecks(session, expectationOf(gpuQube)),
    );
    // A command that began meanwhile may have been halfway through a change.
    if (await runningCommand()) return void this.#tried.delete(name);
    const words = checks.map(({ name, result, reason }) => `${name} ${result}${reason ? ` (${reason})` : ""}`);
    log(`${name}: checks: ${words.join(", ")}`);
    for (const one of faults.filter(({ severity }) => severity !== "critical")) log(`${name}: ${inWords(one)}`);
    recordFaults(name, boot, faults);
  }
}
