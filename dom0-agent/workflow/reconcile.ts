/** plan, apply and resume: every qube passes preflight, and what can be foreseen is asked, before any is changed. */
import { failure, isCritical } from "../causes/finding.ts";
import { findingsOf, hasCause } from "../causes/findings-of.ts";
import { ResourceQueue } from "../machine/resource-queue.ts";
import { askFirst } from "./ask-first.ts";
import { type Inventory, readInventory } from "./inventory.ts";
import { inOrder } from "./order.ts";
import { preflight } from "./preflight.ts";
import { prepare } from "./prepare.ts";
import { Reporter } from "./reporter.ts";
import { followedBy, type Result } from "./result.ts";
import type { CommandSettings, QubeRun } from "./run.ts";
import { schedule } from "./schedule.ts";
import { refuseUnfitValues } from "./unfit-values.ts";
import { openUpdate } from "./update.ts";

export async function reconcile(names: string[], inventory: Inventory, settings: CommandSettings): Promise<Result[]> {
  const order = await inOrder(names, inventory);
  if (!settings.skipDom0) await refuseUnfitValues([...order.keys()], inventory);
  const queue = new ResourceQueue(settings.stop);
  const reporters = new Map(
    [...order.keys()].map((name) => [name, new Reporter(name, (event) => settings.show(name, event))]),
  );
  const runs = new Map<string, QubeRun>();

  /** Takes each qube that is still in the running through `step`. */
  async function forEachUnrefused(
    step: (name: string, reporter: Reporter, parent: QubeRun | undefined) => Promise<unknown>,
  ) {
    for (const [name, reporter] of reporters) {
      if (reporter.result.findings.some(isCritical)) continue;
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
      const isNeededByAnother = [...runs.keys()].some((other) => order.get(other) === name);
      runs.set(name, { ...run, isNeededByAnother });
      if (isNeededByAnother || names.includes(name)) continue;
      runs.delete(name);
      reporters.delete(name);
    }
  }

  await forEachUnrefused(async (name, reporter, parent) => {
    const run = await prepare(name, inventory, { parent, reporter, queue, settings });
    openUpdate(run, settings);
    await preflight(run, inventory, settings);
    runs.set(name, run);
  });
  await forEachUnrefused(async (name) => {
    const run = runs.get(name);
    if (run) await askFirst(run, inventory, settings);
  });
  await schedule([...runs.values()], queue, inventory, settings);
  const results = [...reporters.values()].map(({ result }) => result);
  return settings.mode === "plan" || settings.resuming ? results : afterMoves(results, inventory, settings);
}

/** A template keeps what an app qube asked of it until that qube has passed on another. Now it can lose that. */
async function afterMoves(
  results: Result[],
  { oldTemplates, specs, places }: Inventory,
  settings: CommandSettings,
): Promise<Result[]> {
  const passed = results.filter(({ ok }) => ok).map(({ name }) => name);
  const left = passed.filter((template) => passed.some((app) => oldTemplates.get(app) === template));
  if (left.length === 0 || settings.stop.aborted) return results;
  const again = await reconcile(left, await readInventory([...specs.values()], places), { ...settings, verify: false });
  return results.map((first) =>
    followedBy(
      first,
      again.find(({ name }) => name === first.name),
    ),
  );
}
