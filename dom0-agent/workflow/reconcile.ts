/** plan, apply and resume: every qube passes preflight before any is changed. */
import { failure } from "../causes/finding.ts";
import { plainSpec } from "../config/spec.ts";
import { findingsOf } from "../findings-of.ts";
import { announce } from "./announce.ts";
import { preflight } from "./phases/preflight.ts";
import { prepare } from "./prepare.ts";
import type { Result, Run, RunEvent, Settings } from "./run.ts";
import { schedule } from "./schedule.ts";
import { Turns } from "./turns.ts";
import { noteTemplate, type World } from "./world.ts";

export async function reconcile(names: string[], world: World, settings: Settings): Promise<Result[]> {
  const order = await inOrder(names, world);
  const turns = new Turns(settings.stop);
  const runs = new Map<string, Run>();
  const results: Result[] = [];
  for (const [name, first] of order) {
    const result = newResult(name);
    results.push(result);
    try {
      const after = first === undefined ? undefined : runs.get(first);
      if (first !== undefined && !after)
        throw failure("dependency-failed", { message: `${name} needs ${first}, which was refused.` });
      const isAwaited = [...order.values()].includes(name);
      const tell = (event: RunEvent) => settings.show(name, event);
      const run = await prepare(world.specs.get(name) ?? plainSpec(name), world, {
        after,
        isAwaited,
        turns,
        settings,
        result,
        tell,
      });
      await preflight(run, world);
      await announce(run, world, names.includes(name) || world.specs.has(name));
      runs.set(name, run);
    } catch (error) {
      result.findings = findingsOf(error);
    }
  }
  await schedule([...runs.values()], world, settings);
  return results;
}

/** Each qube with the one that it needs first, which then comes before it, asked for or not. */
async function inOrder(names: string[], world: World): Promise<Map<string, string | undefined>> {
  const order = new Map<string, string | undefined>();
  const add = (name: string, chain: string[]) => {
    if (order.has(name)) return;
    const needed = prerequisite(name, world);
    const first = needed && !chain.includes(needed) ? needed : undefined;
    if (first) add(first, [...chain, name]);
    order.set(name, first);
  };
  for (const name of names.filter((one) => !world.specs.has(one))) {
    world.specs.set(name, plainSpec(name));
    await noteTemplate(world, plainSpec(name));
  }
  for (const name of names) add(name, [name]);
  return order;
}

function prerequisite(name: string, { specs, qubes, templates }: World): string | undefined {
  const template = templates.get(name);
  if (template) return specs.has(template) || qubes.get(template)?.class === "template" ? template : undefined;
  const source = specs.get(name)?.source;
  return source && specs.has(source) && !qubes.has(name) ? source : undefined;
}

export function newResult(name: string): Result {
  const phases = [{ name: "preflight", changes: [] }];
  return {
    name,
    ok: false,
    changed: false,
    checked: true,
    boots: 0,
    seconds: 0,
    phases,
    driver: null,
    summary: null,
    findings: [],
  };
}
