/** Whose qube is this? A qube is ours by its UUID: a name can be taken again, and a clone copies all else. */
import { failure } from "../causes/finding.ts";
import { plainSpec } from "../config/spec.ts";
import { unlessHidden } from "../config/targets.ts";
import { hostDevices } from "../host/devices.ts";
import { digest } from "../journal/digest.ts";
import { AT_REST, type Entry, isUnfinished, nameOf, newEntry } from "../journal/entry.ts";
import { entryIfReadable, readableEntries, readEntry } from "../journal/journal.ts";
import { CLASSES, classNamed, classOf, isManagedClass } from "../qubes/classes.ts";
import { isBlank } from "../qubes/clone.ts";
import { listQubes, type Qube } from "../qubes/list.ts";
import { assignments } from "../qubes/pci.ts";
import { bootOf, type Prefs, readPrefs, readPrefsIfThere } from "../qubes/prefs.ts";
import { type CommandContext, type ManagedQube, QubeHandle } from "./handle.ts";
import { entryForTakeOver } from "./renamed-or-restored.ts";
import { withDevicesNamed } from "./unnamed-devices.ts";

interface Applying {
  /** Left out when the work is resumed: the journal then says what was asked. */
  asked: Entry["asked"] | undefined;
  exists: boolean;
  parent: QubeHandle | undefined;
  /** The owner says that it is a qube of ours, whatever its UUID. */
  takesOver: boolean;
}

/** For apply, which makes a qube that is not there and adopts one that is. Nothing is written yet. */
export async function openToApply(
  name: string,
  { asked: given, exists, parent, takesOver }: Applying,
  context: CommandContext,
): Promise<ManagedQube> {
  const stored = readEntry(name);
  const asked = given ?? (stored?.work.status === "rolled-back" ? undefined : stored?.asked);
  // Unfinished work on an app qube is no reason to undo the rollback of its template.
  if (!asked)
    throw failure("not-managed", {
      message: `${name} has been rolled back, or was never set up.`,
      fix: "To set it up, run: qvm-gpu apply",
    });
  const prefs = exists ? await readPrefs(name) : undefined;
  const ours = stored && prefs && (await entryIfSameQube(stored, prefs));
  // What is half cloned can only be finished from its source.
  const { source, class: kind } = ours && !ours.qube.cloneFinished && !asked.spec.source ? ours.asked.spec : asked.spec;
  const spec = { ...asked.spec, ...(source && { source, class: kind }) };
  if (!prefs && takesOver)
    throw failure("no-such-qube", {
      message: `There is no qube ${name} to take over.`,
      fix: unlessHidden("Correct the name, or leave out --take-over."),
    });
  if (!prefs && !source) {
    const message = `There is no qube ${name}, and the config names no source to make it from.`;
    const fix = unlessHidden('Correct the name, or give it a "source" in the config to have it made.');
    throw failure("source-missing", { message, fix });
  }
  if (prefs && !ours && !takesOver && (source || !given)) throw failure("name-taken", { qube: name });

  const found = prefs ? classNamed(prefs.klass?.value) : classOf(spec);
  const isPassing = prefs?.auto_cleanup?.value === "True";
  const is = `${name} is ${CLASSES[found].inWords}${isPassing ? " that Qubes deletes when it stops" : ""}`;
  if (!isManagedClass(found) || isPassing)
    throw failure("wrong-class", {
      message: `${is}.`,
      fix: "Give the GPU to a template, a standalone, an app qube or a named disposable.",
    });
  if (kind && kind !== found) throw failure("wrong-class", { message: `${is}, and the config says "class: ${kind}".` });

  const unknown = prefs ? newEntry(spec, "adopted", prefs.uuid?.value ?? null) : newEntry(spec, "made", null);
  const fresh = prefs && !ours && takesOver ? await entryForTakeOver(spec, prefs) : unknown;
  // The daemon counts its tries also for a qube that is yet to be made.
  if (!given && stored) fresh.work.unattendedTries = stored.work.unattendedTries;
  const entry = ours ? entryForWork(ours, { ...asked, spec }) : { ...fresh, asked: { ...asked, spec } };
  return new QubeHandle({ entry, stored, class: found, boot: prefs ? bootOf(prefs) : null, parent }, context);
}

/** For rollback and remove. `qube` is undefined if it is gone, was never made, or another has taken its name. */
export async function openJournalled(name: string, context: CommandContext) {
  const stored = readEntry(name);
  if (!stored) throw failure("not-managed", { qube: name });
  const exists = (await listQubes()).some((one) => one.name === name);
  const prefs = exists ? await readPrefs(name) : undefined;
  const entry = prefs && (await entryIfSameQube(stored, prefs));
  return { stored, exists, qube: entry && handleOf(entry, stored, prefs, context) };
}

/** For switch and health --start, which also start qubes that are not ours. Those get no journal. */
export async function openAny(name: string, context: CommandContext): Promise<QubeHandle> {
  const [stored, prefs] = [entryIfReadable(name), await readPrefs(name)];
  const entry = stored && (await entryIfSameQube(stored, prefs));
  if (entry) return handleOf(entry, stored, prefs, context);
  const unknown = newEntry(plainSpec(name), "adopted", prefs.uuid?.value ?? null);
  return handleOf({ ...unknown, work: { ...unknown.work, status: "done" } }, null, prefs, context);
}

/** The entries of the qubes that are in our care: not rolled back, and neither removed nor replaced by their owner. */
export async function entriesInForce(qubes: Qube[], but: string[] = []): Promise<Entry[]> {
  const inForce: Entry[] = [];
  for (const entry of readableEntries(but).filter(({ work }) => work.status !== "rolled-back")) {
    const { uuid } = entry.qube;
    const exists = qubes.some(({ name }) => name === nameOf(entry));
    if (uuid === null || (exists && (await readPrefsIfThere(nameOf(entry)))?.uuid?.value === uuid)) inForce.push(entry);
  }
  return inForce;
}

function handleOf(entry: Entry, stored: Entry | null, prefs: Prefs, context: CommandContext): QubeHandle {
  return new QubeHandle({ entry, stored, class: classNamed(prefs.klass?.value), boot: bootOf(prefs) }, context);
}

/** The entry as it stands now, or undefined if it is about another qube. */
async function entryIfSameQube(stored: Entry, prefs: Prefs): Promise<Entry | undefined> {
  const uuid = prefs.uuid?.value ?? null;
  if (stored.qube.uuid !== uuid && !(await wasJustCreated(stored, prefs))) return undefined;
  let { changed } = stored;
  if (changed.devices.some(({ argument }) => !argument)) {
    changed = {
      ...changed,
      devices: withDevicesNamed(changed, await assignments(nameOf(stored)), await hostDevices()),
    };
  }
  const power = isUnfinished(stored) ? stored.power : { ...AT_REST, rootWrittenIn: stored.power.rootWrittenIn };
  return { ...stored, qube: { ...stored.qube, uuid }, changed, power };
}

/** We died between creating a qube and writing down its UUID. */
async function wasJustCreated({ qube: { uuid, source }, asked: { spec } }: Entry, prefs: Prefs): Promise<boolean> {
  if (uuid !== null || !source || bootOf(prefs) !== null) return false;
  return isBlank({ name: spec.name, class: classOf(spec), source });
}

/** A boot that we began in place of the owner's is ours only for the work that they agreed to. */
function entryForWork(entry: Entry, asked: Entry["asked"]): Entry {
  const isSameWork = digest(entry.asked) === digest(asked) && entry.work.status !== "rolling-back";
  const power =
    entry.power.leaveRunning && !isSameWork ? { ...entry.power, ourBoot: null, stopping: null } : entry.power;
  const yeses = entry.consent.yeses.filter(({ topic }) => topic !== "rollback" && topic !== "uninstall");
  return { ...entry, asked, power, consent: { yeses } };
}
