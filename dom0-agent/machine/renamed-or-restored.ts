/**
 * A rename in Qube Manager and a restore from a backup both make a new qube, with the prefs and devices of the old one.
 * Nothing else links the two. So a likeness is only ever reported, until the owner says --take-over.
 */
import { plainSpec, type Spec } from "../config/spec.ts";
import { prefsToChange } from "../config/wanted-prefs.ts";
import { stillThere } from "../host/card-changes.ts";
import { hostDevices } from "../host/devices.ts";
import { type Changed, type Entry, nameOf, newEntry } from "../journal/entry.ts";
import { entryIfReadable, forgetQube, readableEntries } from "../journal/journal.ts";
import { CLASSES, classNamed, classOf } from "../qubes/classes.ts";
import { listQubes } from "../qubes/list.ts";
import { assignments } from "../qubes/pci.ts";
import { deviceMeantBy } from "../qubes/pci-formats.ts";
import { type Prefs, readPrefsIfThere } from "../qubes/prefs.ts";
import type { Changes } from "./change.ts";
import type { QubeHandle } from "./handle.ts";

export const hasGpuPrefs = (prefs: Prefs) => Object.keys(prefsToChange(plainSpec("any"), prefs)).length === 0;

/** Whether this qube, which we do not know, could be the one that the entry was about. */
export async function couldBeSameQube(entry: Entry, name: string, prefs: Prefs): Promise<boolean> {
  const { asked, changed } = entry;
  const isOfOtherClass =
    (asked.spec.source || asked.spec.class) && classOf(asked.spec) !== classNamed(prefs.klass?.value);
  if (isOfOtherClass || !hasGpuPrefs(prefs)) return false;
  if (nameOf(entry) === name) return true;
  // An app qube has such prefs from its template, so it takes something that we gave to the qube itself.
  const given = changed.devices.filter(({ written }) => written.some(Boolean));
  if (given.length === 0) return Object.keys(changed.prefs).some((pref) => prefs[pref]?.isDefault === false);
  const records = await underPresentNames(given, name);
  return records.length === given.length;
}

/** The record of a qube that is gone and that this one resembles, unless there are several. */
export async function entryOfOldQube(name: string, prefs: Prefs, source?: string): Promise<Entry | undefined> {
  const existing = (await listQubes()).map((qube) => qube.name);
  const alike: Entry[] = [];
  for (const entry of readableEntries().filter(({ qube, work }) => qube.uuid && work.status !== "rolled-back")) {
    const holder = existing.includes(nameOf(entry)) ? await readPrefsIfThere(nameOf(entry)) : undefined;
    if (holder?.uuid?.value !== entry.qube.uuid && (await couldBeSameQube(entry, name, prefs))) alike.push(entry);
  }
  const narrowings = [
    alike.filter((one) => nameOf(one) === name),
    alike,
    alike.filter(({ qube }) => qube.source === source),
  ];
  return narrowings.find(({ length }) => length === 1)?.[0];
}

/** It counts as adopted, whoever made the old one: we cannot show that this one is ours to delete. */
export async function entryForTakeOver(spec: Spec, prefs: Prefs): Promise<Entry> {
  const fresh = newEntry(spec, "adopted", prefs.uuid?.value ?? null);
  const former = await entryOfOldQube(spec.name, prefs, spec.source);
  const isLeftOver = (CLASSES[classNamed(prefs.klass?.value)].ownsRoot && hasGpuPrefs(prefs)) || undefined;
  const formerly = former ? { name: nameOf(former), uuid: former.qube.uuid } : null;
  const { changed, guest } = former ?? fresh;
  // The revisions stayed with the old qube.
  const ofRoot = { oldRoot: null, revisionsToKeep: null };
  return {
    ...fresh,
    qube: { ...former?.qube, ...fresh.qube, source: prefs.template?.value ?? fresh.qube.source },
    work: { ...fresh.work, takingOver: { formerly } },
    changed: { ...changed, ...ofRoot, devices: await underPresentNames(changed.devices, spec.name) },
    guest: { ...guest, isLeftOver },
  };
}

/** By now the journal has the new entry, so the old one can go. */
export async function* finishTakeOver(qube: QubeHandle): Changes {
  const { takingOver } = qube.entry.work;
  if (!takingOver) return;
  const { formerly } = takingOver;
  yield {
    what: formerly ? `take it over, with the record of the former ${formerly.name}` : "take it over, as it is now",
    async make() {
      if (formerly && entryIfReadable(formerly.name)?.qube.uuid === formerly.uuid) forgetQube(formerly.name);
      qube.record({ work: { takingOver: undefined } });
    },
  };
}

/** Those whose device the qube is assigned. Qubes 4.3 restores an assignment by its port alone, which is another name. */
async function underPresentNames(records: Changed["devices"], qube: string): Promise<Changed["devices"]> {
  const [assigned, devices] = await Promise.all([assignments(qube), hostDevices()]);
  return records.flatMap((record) => {
    const device = stillThere(record, devices);
    const found = assigned.find(({ argument }) => device && deviceMeantBy(argument, devices) === device);
    return found ? { ...record, argument: found.argument } : [];
  });
}
