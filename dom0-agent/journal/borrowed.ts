import type { Prefs } from "../qubes/prefs.ts";
import type { Entry } from "./entry.ts";

/** The qube's own values of those prefs that still have the one that it borrowed. Any other is the owner's. */
export function ownPrefs(entry: Entry | undefined, prefs: Prefs): Prefs {
  const borrowed = Object.entries(entry?.changed.borrowed ?? {});
  const stillSet = borrowed.filter(([name, { written }]) => prefs[name]?.value === written && !prefs[name].isDefault);
  return Object.fromEntries(stillSet.map(([name, { own }]) => [name, own]));
}
