/** Prefs and features. One is ours only while its present value is the one that we wrote. */
import { finding } from "../causes/finding.ts";
import { setFeature, setPref } from "../qubes/acts/settings.ts";
import { CLASSES } from "../qubes/classes.ts";
import { readFeature } from "../qubes/features.ts";
import { assignments } from "../qubes/pci.ts";
import { type Prefs, readPrefs } from "../qubes/prefs.ts";
import type { Change, Changes } from "./change.ts";
import type { QubeHandle } from "./handle.ts";

/** `read` gives null for a pref at its default and for a feature that is not set. */
const KINDS = {
  prefs: {
    async read(qube: string, name: string) {
      const pref = (await readPrefs(qube))[name];
      return !pref || pref.isDefault ? null : pref.value;
    },
    write: setPref,
  },
  features: { read: readFeature, write: setFeature },
};
type Kind = keyof typeof KINDS;

/** As they are, or in a plan as they will be once its template or source has been changed. */
export async function prefsOf(qube: QubeHandle): Promise<Prefs> {
  const present = await readPrefs(qube.readsLike);
  const follows = ([name]: [string, unknown]) =>
    !qube.entry.qube.cloneFinished || (!CLASSES[qube.class].ownsRoot && present[name]?.isDefault);
  const inherited = Object.entries(qube.parent?.foreseen.prefs ?? {}).filter(follows);
  return { ...present, ...Object.fromEntries(inherited), ...qube.foreseen.prefs };
}

/** What it replaces is read at the last moment: if the owner has set it since we last did, theirs is what comes back. */
export async function* changeSetting(
  qube: QubeHandle,
  kind: Kind,
  name: string,
  value: string | null,
  words: Omit<Change, "make">,
): Changes {
  yield {
    ...words,
    async make() {
      const present = await KINDS[kind].read(qube.name, name);
      const ours = qube.entry.changed[kind][name];
      const before = ours?.written.includes(present) ? ours.before : present;
      qube.record({
        changed: { [kind]: { ...qube.entry.changed[kind], [name]: { before, written: [present, value] } } },
      });
      await KINDS[kind].write(qube, name, value);
      qube.remember({ changed: { [kind]: { ...qube.entry.changed[kind], [name]: { before, written: [value] } } } });
    },
  };
  if (qube.around.isPlan && kind === "prefs")
    qube.foreseen.prefs[name] = { value: value ?? "default", isDefault: false };
}

/** Puts back what was there before us, unless the owner has changed it since. */
export async function* restoreSetting(
  qube: QubeHandle,
  kind: Kind,
  name: string,
  words: Partial<Change> = {},
): Changes {
  const { [name]: ours, ...others } = qube.entry.changed[kind];
  if (!ours) return;
  const { before, written } = ours;
  const present = await KINDS[kind].read(qube.name, name);
  if (present !== before && !written.includes(present)) {
    const message = `${name} of ${qube.name} stays as it is: its value is not one that qvm-gpu has a record of setting.`;
    qube.around.warn(finding("setting-left", { message }));
  } else if (present !== before && !(await wouldStopItsBoot(qube, name, before))) {
    yield { ...restoreWords(kind, name, before), ...words, make: () => KINDS[kind].write(qube, name, before) };
  }
  qube.record({ changed: { [kind]: others } });
}

export function featureWords(name: string, value: string | null): Pick<Change, "what" | "sign"> {
  return value === null
    ? { what: `remove the feature ${name}`, sign: "-" }
    : { what: `feature ${name}: ${value || "(empty)"}` };
}

function restoreWords(kind: Kind, name: string, before: string | null): Pick<Change, "what" | "sign"> {
  return kind === "features"
    ? featureWords(name, before)
    : { what: `${name}: ${before === null ? "default" : before || "(empty)"}` };
}

/** The owner may have given the qube a device, which only an HVM starts with. */
async function wouldStopItsBoot(qube: QubeHandle, name: string, before: string | null): Promise<boolean> {
  if (name !== "virt_mode" || before !== "pvh" || (await assignments(qube.name)).length === 0) return false;
  const message = `virt_mode of ${qube.name} stays hvm: it has a PCI device that is not qvm-gpu's, and would not start in pvh.`;
  qube.around.warn(finding("setting-left", { message }));
  return true;
}
