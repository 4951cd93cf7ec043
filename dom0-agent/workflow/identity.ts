/** Whose qube is this? A qube is ours by its UUID: a name can be taken again, and a clone copies all else. */
import { failure } from "../causes/finding.ts";
import type { Spec } from "../config/spec.ts";
import { unlessHidden } from "../config/targets.ts";
import { type Entry, isUnfinished, newEntry } from "../journal/entry.ts";
import { readEntry } from "../journal/journal.ts";
import { isBlank } from "../qubes/clone.ts";
import { listQubes, type Qube } from "../qubes/list.ts";
import { type Prefs, readPrefs } from "../qubes/prefs.ts";

/** The longest that qubesd may take from our call to creating the domain. */
const START_LAG_SECONDS = 120;

/** The journal's entry as this run begins. Nothing is written yet. */
export async function openingEntry(spec: Spec, qube: Qube | undefined, isResumed: boolean): Promise<Entry> {
  const { name, source } = spec;
  const stored = readEntry(name);
  if (!qube) {
    if (source) return { ...newEntry(spec, "made", null), ...(isResumed && stored) };
    const fix = unlessHidden('Correct the name, or give it a "source" in the config to have it made.');
    throw failure("source-missing", {
      message: `There is no qube ${name} to adopt, and no source to make it from.`,
      fix,
    });
  }
  const prefs = await readPrefs(name);
  const present = stored && (await asOfNow(stored, qube, prefs));
  if (present) return { ...present, spec };
  if (source || (isResumed && stored)) throw failure("name-taken", { qube: name });
  return { ...newEntry(spec, "adopted", prefs.uuid?.value ?? null), foundRunning: qube.running };
}

/** The journal's entry and its qube, which is undefined if that is gone or another has taken its name. */
export async function journalled(name: string): Promise<{ entry: Entry; qube: Qube | undefined }> {
  const entry = readEntry(name);
  if (!entry) throw failure("not-managed", { qube: name });
  const qube = (await listQubes()).find((one) => one.name === name);
  const present = qube && (await asOfNow(entry, qube, await readPrefs(name)));
  return present ? { entry: present, qube } : { entry, qube: undefined };
}

/** Undefined if the entry is about another qube. */
async function asOfNow(stored: Entry, qube: Qube, prefs: Prefs): Promise<Entry | undefined> {
  const uuid = prefs.uuid?.value ?? null;
  if (stored.uuid !== uuid && !(await wasJustCreated(stored, qube))) return undefined;
  return { ...stored, ...continuity(stored, qube, prefs), uuid };
}

/** We died between creating a qube and writing down its UUID. */
async function wasJustCreated({ uuid, spec }: Entry, qube: Qube): Promise<boolean> {
  if (uuid !== null || !spec.source || qube.running) return false;
  return isBlank({ name: spec.name, class: spec.class ?? "template", source: spec.source });
}

/** What an earlier run knew of the qube's boot holds only while it is the same boot. Any other is the user's. */
function continuity(stored: Entry, { running }: Qube, prefs: Prefs): Partial<Entry> {
  const knownUntil = Date.parse(stored.updatedAt) / 1000 + (stored.power === "starting" ? START_LAG_SECONDS : 0);
  const isSameBoot = running && Number(prefs.start_time?.value) <= knownUntil;
  const goesOn = isUnfinished(stored) && (isSameBoot || !running);
  const wasCutOff = stored.status === "working" || stored.status === "interrupted";
  const power = goesOn && running ? stored.power : null;
  return {
    power,
    foundRunning: (running && power === null) || (goesOn && stored.foundRunning),
    agreed: goesOn && wasCutOff ? stored.agreed : [],
    rebootOwed: isSameBoot ? stored.rebootOwed : null,
  };
}
