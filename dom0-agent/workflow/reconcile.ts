/** plan, apply and resume: every qube passes preflight, and what can be foreseen is asked, before any is changed. */
import { failure } from "../causes/finding.ts";
import { findingsOf, hasCause } from "../causes/findings-of.ts";
import { Turns } from "../machine/turns.ts";
import { announce } from "./announce.ts";
import { inOrder } from "./order.ts";
import { preflight } from "./preflight.ts";
import { prepare } from "./prepare.ts";
import { Reporter } from "./reporter.ts";
import { followedBy, type Result } from "./result.ts";
import type { Run, Settings } from "./run.ts";
import { schedule } from "./schedule.ts";
import { refuseUnfitValues } from "./unfit-values.ts";
import { openUpdate } from "./update.ts";
import { readWorld, type World } from "./world.ts";

export async function reconcile(names: string[], world: World, settings: Settings): Promise<Result[]> {
  const order = await inOrder(names, world);
  if (!settings.skipDom0) await refuseUnfitValues([...order.keys()], world);
  const turns = new Turns(settings.stop);
  const reporters = new Map(
    [...order.keys()].map((name) => [name, new Reporter(name, (event) => settings.show(name, event))]),
  );
  const runs = new Map<string, Run>();

  /** Takes each qube that is still in the running through `step`. */
  async function sift(step: (name: string, reporter: Reporter, parent: Run | undefined) => Promise<unknown>) {
    for (const [name, reporter] of reporters) {
      if (reporter.result.findings.some(({ severity }) => severity === "critical")) continue;
      const first = order.get(name);
      try {
        if (first && !runs.has(first))
          throw failure("dependency-failed", {
            message: `${name} needs ${first}, which was refused.`,
            fix: `Solve the problem that is reported for ${first} first.`,
          });
        await step(name, reporter, first ? runs.get(first) : undefined);
      } catch (error) {
        if (hasCause(error, "interrupted")) throw error;
        reporter.result.findings = findingsOf(error);
        runs.delete(name);
      }
    }
    dropUnneeded();
  }

  /** A template that was drawn in by an app qube is left alone once that qube is out. */
  function dropUnneeded() {
    for (const [name, run] of [...runs].reverse()) {
      const isAwaited = [...runs.keys()].some((other) => order.get(other) === name);
      runs.set(name, { ...run, isAwaited });
      if (isAwaited || names.includes(name)) continue;
      runs.delete(name);
      reporters.delete(name);
    }
  }

  await sift(async (name, reporter, parent) => {
    const run = await prepare(name, world, { parent, reporter, turns, settings });
    openUpdate(run, settings);
    await preflight(run, world, settings);
    runs.set(name, run);
  });
  await sift(async (name) => {
    const run = runs.get(name);
    if (run) await announce(run, world, settings);
  });
  await schedule([...runs.values()], turns, world, settings);
  const results = [...reporters.values()].map(({ result }) => result);
  return settings.mode === "plan" || settings.resuming ? results : afterMoves(results, world, settings);
}

/** A template keeps what an app qube asked of it until that qube has passed on another. Now it can lose that. */
async function afterMoves(results: Result[], { leaving, specs, places }: World, settings: Settings): Promise<Result[]> {
  const passed = results.filter(({ ok }) => ok).map(({ name }) => name);
  const left = passed.filter((template) => passed.some((app) => leaving.get(app) === template));
  if (left.length === 0 || settings.stop.aborted) return results;
  const again = await reconcile(left, await readWorld([...specs.values()], places), { ...settings, verify: false });
  return results.map((first) =>
    followedBy(
      first,
      again.find(({ name }) => name === first.name),
    ),
  );
}
