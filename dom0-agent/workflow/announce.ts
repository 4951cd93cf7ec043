/** Before anything changes, one question covers all that can be foreseen to touch what is the user's. */
import { finding } from "../causes/finding.ts";
import { prefsToChange, READ_AT_BOOT } from "../config/wanted-prefs.ts";
import { readPrefs } from "../qubes/prefs.ts";
import { readVolume } from "../qubes/volumes.ts";
import { movesFor } from "./assignments.ts";
import { noRollbackStatement } from "./checkpoint.ts";
import { EVERYTHING, restartStatement } from "./consent.ts";
import { inUse, outsideHolder } from "./holder.ts";
import { type Run, warn } from "./run.ts";
import type { World } from "./world.ts";

export async function announce(run: Run, world: World): Promise<void> {
  const { settings, entry } = run;
  if (entry.agreed.includes(EVERYTHING)) return;
  const open = Object.entries(await statements(run, world)).filter(([topic]) => !entry.agreed.includes(topic));
  const statement = open.map(([, words]) => words).join(" ");
  if (settings.mode === "plan") return foretell(run, statement);
  if (statement) await settings.consent(statement);
  run.entry = { ...entry, agreed: settings.yes ? [EVERYTHING] : [...entry.agreed, ...open.map(([topic]) => topic)] };
}

/** A plan says where apply would ask, or stop. */
async function foretell(run: Run, statement: string): Promise<void> {
  const fix = "apply will ask first, unless it is given --yes.";
  if (statement) warn(run, finding("needs-consent", { severity: "info", message: statement, fix }));
  const holder = run.standing ? undefined : await outsideHolder(run);
  for (const found of holder ? inUse(run.name, holder).findings : []) warn(run, { ...found, severity: "warning" });
}

/** By topic. */
async function statements(run: Run, world: World): Promise<Record<string, string>> {
  const { name, spec, entry } = run;
  const said: Record<string, string> = {};
  if (!entry.filled) return said;
  if (!world.specs.has(name))
    said.template = `The driver will go into the template ${name}, which qvm-gpu did not make.`;
  const isBeingAdopted = entry.origin === "adopted" && run.class !== "app" && !entry.before.root;
  if (isBeingAdopted && (await readVolume(name, "root")).revisionsToKeep < 0)
    said.noRollback = noRollbackStatement(name);
  if (entry.skipDom0) return said;

  const prefs = await readPrefs(name);
  const changes = prefsToChange(spec, prefs);
  const atBoot = READ_AT_BOOT.filter((pref) => pref in changes);
  if (entry.origin === "adopted" && changes.memory && !spec.memory) {
    said.memory = `${name} will get ${changes.memory} MiB of memory: with balancing off, it would be left with ${prefs.memory?.value}.`;
  }
  const heirs = run.class === "template" && atBoot.length > 0 ? await heirsOf(name, atBoot, world) : [];
  if (heirs.length > 0)
    said.heirs = `These qubes will inherit the new ${atBoot.join(", ")} of ${name}: ${heirs.join(", ")}.`;
  if (run.running && entry.foundRunning) {
    const mustRestart = atBoot.length > 0 || (spec.keepDevices && (await movesFor(run, true)).length > 0);
    if (mustRestart) said.restart = restartStatement(run);
  }
  return said;
}

async function heirsOf(template: string, changed: string[], { qubes, specs }: World): Promise<string[]> {
  const heirs: string[] = [];
  for (const { name, class: kind } of qubes.values()) {
    if (kind !== "app" || specs.has(name)) continue;
    const prefs = await readPrefs(name);
    if (prefs.template?.value === template && changed.some((pref) => prefs[pref]?.isDefault)) heirs.push(name);
  }
  return heirs;
}
