/** plan, apply and resume: every qube passes preflight, and what can be foreseen is asked, before any is changed. */
import { failure } from "../causes/finding.ts";
import { findingsOf, hasCause } from "../causes/findings-of.ts";
import { plainSpec } from "../config/spec.ts";
import { Turns } from "../machine/turns.ts";
import { announce } from "./announce.ts";
import { inOrder } from "./order.ts";
import { preflight } from "./phases/preflight.ts";
import { prepare } from "./prepare.ts";
import { newResult, type Result } from "./result.ts";
import type { Run, RunEvent, Settings } from "./run.ts";
import { schedule } from "./schedule.ts";
import type { World } from "./world.ts";

export async function reconcile(names: string[], world: World, settings: Settings): Promise<Result[]> {
  const order = await inOrder(names, world);
  const turns = new Turns(settings.stop);
  const results = new Map([...order.keys()].map((name) => [name, newResult(name)]));
  const runs = new Map<string, Run>();

  /** Takes each qube that is still in the running through `step`. */
  async function sift(step: (name: string, result: Result, after: Run | undefined) => Promise<unknown>) {
    for (const [name, result] of results) {
      if (result.findings.some(({ severity }) => severity === "critical")) continue;
      const first = order.get(name);
      try {
        if (first && !runs.has(first))
          throw failure("dependency-failed", { message: `${name} needs ${first}, which was refused.` });
        await step(name, result, first ? runs.get(first) : undefined);
      } catch (error) {
        if (hasCause(error, "interrupted")) throw error;
        result.findings = findingsOf(error);
        runs.delete(name);
      }
    }
    dropUnneeded();
  }

  /** A template that was drawn in by an app qube is left alone once that qube is out. */
  function dropUnneeded() {
    for (const run of [...runs.values()].reverse()) {
      run.isAwaited = [...runs.values()].some(({ after }) => after === run);
      if (run.isAwaited || names.includes(run.name)) continue;
      runs.delete(run.name);
      results.delete(run.name);
    }
  }

  await sift(async (name, result, after) => {
    const tell = (event: RunEvent) => settings.show(name, event);
    const run = await prepare(world.specs.get(name) ?? plainSpec(name), world, {
      after,
      turns,
      settings,
      result,
      tell,
    });
    await preflight(run, world);
    runs.set(name, run);
  });
  await sift(async (name) => {
    const run = runs.get(name);
    if (run) await announce(run, world);
  });
  await schedule([...runs.values()], world, settings);
  return [...results.values()];
}
