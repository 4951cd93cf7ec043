/** Before anything changes, one question covers all that can be foreseen to touch what is the user's. */
import { readPrefs } from "../qubes/prefs.ts";
import { movesFor } from "./assignments.ts";
import { EVERYTHING, restartStatement } from "./consent.ts";
import type { Run } from "./run.ts";
import { prefsToChange, READ_AT_BOOT } from "./wanted.ts";
import type { World } from "./world.ts";

export async function announce(run: Run, world: World): Promise<void> {
  const { settings, entry } = run;
  if (settings.mode === "plan" || entry.agreed.includes(EVERYTHING)) return;
  const topics = settings.yes ? [[EVERYTHING, ""]] : Object.entries(await statements(run, world));
  const open = topics.filter(([topic = ""]) => !entry.agreed.includes(topic));
  if (open.length === 0) return;
  await settings.consent(open.map(([, statement]) => statement).join(" "));
  run.entry = { ...entry, agreed: [...entry.agreed, ...open.map(([topic = ""]) => topic)] };
}

async function statements(run: Run, world: World): Promise<Record<string, string>> {
  const { name, spec, entry } = run;
  const said: Record<string, string> = {};
  if (!entry.filled) return said;
  if (!world.specs.has(name))
    said.template = `The driver will go into the template ${name}, which qvm-gpu did not make.`;
  if (run.settings.skipDom0) return said;

  const prefs = await readPrefs(name);
  const changes = prefsToChange(spec, prefs);
  const atBoot = READ_AT_BOOT.filter((pref) => pref in changes);
  if (entry.origin === "adopted" && changes.memory && !spec.memory) {
    said.memory = `${name} will get ${changes.memory} MiB of memory: with balancing off, it would be left with ${prefs.memory?.value}.`;
  }
  const heirs = entry.origin === "adopted" && run.class === "template" ? await heirsOf(name, atBoot, world) : [];
  if (heirs.length > 0)
    said.heirs = `These qubes will inherit the new ${atBoot.join(", ")} of ${name}: ${heirs.join(", ")}.`;
  const mustRestart = atBoot.length > 0 || (spec.keepDevices && (await movesFor(run, true)).length > 0);
  if (run.running && entry.foundRunning && mustRestart) said.restart = restartStatement(run);
  return said;
}

async function heirsOf(template: string, changed: string[], { qubes, specs }: World): Promise<string[]> {
  const heirs: string[] = [];
  for (const { name, class: kind } of changed.length > 0 ? qubes.values() : []) {
    if (kind !== "app" || specs.has(name)) continue;
    const prefs = await readPrefs(name);
    if (prefs.template?.value === template && changed.some((pref) => prefs[pref]?.isDefault)) heirs.push(name);
  }
  return heirs;
}
