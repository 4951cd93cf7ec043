import { isFeatureReadAtBoot, prefsToChange, READ_AT_BOOT, wantedFeatures } from "../../config/wanted-prefs.ts";
import { withLowMemory } from "../../journal/low-memory.ts";
import type { Changes } from "../../machine/change.ts";
import { changeSetting, featureWords, prefsOf, restoreSetting } from "../../machine/settings.ts";
import { CLASSES } from "../../qubes/classes.ts";
import { readFeature } from "../../qubes/features.ts";
import type { Prefs } from "../../qubes/prefs.ts";
import type { Phase, QubeRun } from "../run.ts";

export const prefs: Phase = {
  name: "prefs",
  async *changes(run) {
    yield* prefChanges(run);
    yield* featureChanges(run);
    yield* allowDisposables(run);
  },
};

/** Qubes makes a disposable only from an app qube that says so. */
async function* allowDisposables({ qube }: QubeRun): Changes {
  const { appSpecs, skipDom0 } = qube.entry.asked;
  if (skipDom0 || appSpecs.length === 0 || CLASSES[qube.class].lendsRoot) return;
  const name = "template_for_dispvms";
  if ((await prefsOf(qube))[name]?.value !== "True")
    yield* changeSetting(qube, "prefs", name, "True", { what: `${name}: False -> True`, sign: "~" });
}

export async function* prefChanges(run: QubeRun): Changes {
  if (run.qube.entry.asked.skipDom0) return;
  const present = await prefsOf(run.qube);
  for (const [name, value] of Object.entries(wanted(run, present))) {
    const old = present[name]?.value ?? "";
    const next = value === null ? "dom0's default" : value || "the qube's own";
    const what =
      old === value
        ? `${name}: keep ${value}, whatever its template is set to`
        : `${name}: ${old || "the qube's own"} -> ${next}`;
    const restart = READ_AT_BOOT.includes(name) && old !== value && { restart: "prefs" as const };
    yield* changeSetting(run.qube, "prefs", name, value, { what, sign: "~", ...restart });
  }
}

function wanted({ qube, spec: asked }: QubeRun, present: Prefs): Record<string, string | null> {
  const { entry } = qube;
  const spec = withLowMemory(asked, entry, present);
  const changes = prefsToChange(spec, present);
  // What the config names for a new app qube must not change along with its template.
  const isNewApp = !CLASSES[qube.class].ownsRoot && !entry.verified && entry.qube.origin === "made";
  for (const name of ["vcpus", "memory"] as const) {
    if (isNewApp && spec[name] && present[name]?.isDefault) changes[name] = String(spec[name]);
  }
  if (!entry.work.onDom0Kernel) return changes;
  const { kernel: _, ...others } = changes;
  return present.kernel?.value === "" ? { ...others, kernel: null } : others;
}

/** Whether `featureChanges` will change one that is read at boot. */
export async function changesFeatureReadAtBoot({ qube }: QubeRun): Promise<boolean> {
  const [wanted, ours] = [wantedFeatures(qube.entry.asked.spec), qube.entry.changed.features];
  for (const name of Object.keys({ ...ours, ...wanted }).filter(isFeatureReadAtBoot)) {
    const present = await readFeature(qube.name, name);
    const isOursToUndo = ours[name]?.written.includes(present) && ours[name].before !== present;
    if (name in wanted ? present !== wanted[name] : isOursToUndo) return true;
  }
  return false;
}

/** A feature that the config no longer asks for goes back to what it was. */
async function* featureChanges({ qube }: QubeRun): Changes {
  const { asked, changed } = qube.entry;
  if (asked.skipDom0) return;
  const wanted = wantedFeatures(asked.spec);
  const restartFor = (name: string) => (isFeatureReadAtBoot(name) ? { restart: "prefs" as const } : {});
  for (const name of Object.keys(changed.features).filter((name) => !(name in wanted))) {
    yield* restoreSetting(qube, "features", name, restartFor(name));
  }
  const hasFeatures = qube.entry.qube.cloneFinished || CLASSES[qube.class].ownsRoot;
  for (const [name, value] of Object.entries(wanted)) {
    if (hasFeatures && (await readFeature(qube.nameToReadFrom, name)) === value) continue;
    yield* changeSetting(qube, "features", name, value, { ...featureWords(name, value), ...restartFor(name) });
  }
}
