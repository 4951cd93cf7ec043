import { DESKTOP_FEATURES, prefsToChange, READ_AT_BOOT } from "../../config/wanted-prefs.ts";
import { readFeature, setFeature } from "../../qubes/features.ts";
import { type Prefs, readPrefs, setPref } from "../../qubes/prefs.ts";
import type { Changes, Phase } from "../phase.ts";
import { forgetBefore, type Run, recordBefore } from "../run.ts";

export const prefs: Phase = {
  name: "prefs",
  async *changes(run) {
    yield* prefChanges(run);
    yield* featureChanges(run);
  },
};

export async function* prefChanges(run: Run): Changes {
  if (run.entry.skipDom0) return;
  const present = await prefsOf(run);
  for (const [name, value] of Object.entries(wanted(run, present))) {
    const { value: old = "", isDefault = true } = present[name] ?? {};
    yield {
      what: `${name}: ${old || "the qube's own"} -> ${value === null ? "dom0's default" : value || "the qube's own"}`,
      reboot: READ_AT_BOOT.includes(name) ? "prefs" : null,
      make() {
        recordBefore(run, "prefs", name, isDefault ? null : old);
        return setPref(run.name, name, value);
      },
    };
    if (run.settings.mode === "plan") run.plannedPrefs[name] = { value: value ?? "default", isDefault: false };
  }
}

/** As they are, or in a plan as they will be once its template or source has been changed. */
async function prefsOf(run: Run): Promise<Prefs> {
  const present = await readPrefs(run.view);
  const follows = ([name]: [string, unknown]) => !run.entry.filled || (run.class === "app" && present[name]?.isDefault);
  const inherited = Object.entries(run.after?.plannedPrefs ?? {}).filter(follows);
  return { ...present, ...Object.fromEntries(inherited), ...run.plannedPrefs };
}

function wanted(run: Run, present: Prefs): Record<string, string | null> {
  const changes = prefsToChange(run.spec, present);
  // What the config names for a new app qube must not change along with its template.
  const isNewApp = run.class === "app" && !run.entry.verified && run.entry.origin === "made";
  for (const name of ["vcpus", "memory"] as const) {
    if (isNewApp && run.spec[name] && present[name]?.isDefault) changes[name] = String(run.spec[name]);
  }
  if (!run.entry.onDom0Kernel) return changes;
  const { kernel: _, ...others } = changes;
  return present.kernel?.value === "" ? { ...others, kernel: null } : others;
}

/** A feature that the config no longer asks for goes back to what it was. */
async function* featureChanges(run: Run): Changes {
  if (run.entry.skipDom0) return;
  const { menuItems, fullDesktop } = run.spec;
  const asked = { ...(menuItems && { "menu-items": menuItems.join(" ") }), ...(fullDesktop && DESKTOP_FEATURES) };
  for (const [name, value] of Object.entries<string | null>({ ...run.entry.before.features, ...asked })) {
    const isNewApp = run.class === "app" && !run.entry.filled;
    const old = isNewApp ? null : await readFeature(run.view, name);
    if (old !== value) {
      yield {
        what: value === null ? `remove the feature ${name}` : `feature ${name}: ${value || "(empty)"}`,
        reboot: name in DESKTOP_FEATURES ? "prefs" : null,
        make() {
          recordBefore(run, "features", name, old);
          return setFeature(run.name, name, value);
        },
      };
    }
    if (!(name in asked)) forgetBefore(run, "features", name);
  }
}
