/** Prefs and features. One is ours only while its present value is the one that we wrote. */
import { finding } from "../causes/finding.ts";
import { inDom0 } from "../places.ts";
import { setFeature, setPref } from "../qubes/acts/settings.ts";
import { CLASSES } from "../qubes/classes.ts";
import { readFeature } from "../qubes/features.ts";
import { basedOn } from "../qubes/list.ts";
import { assignments } from "../qubes/pci.ts";
import { type Prefs, readPrefs, readPrefsIfThere } from "../qubes/prefs.ts";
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
  const present = await readPrefs(qube.nameToReadFrom);
  const follows = ([name]: [string, unknown]) =>
    !qube.entry.qube.cloneFinished || (!CLASSES[qube.class].ownsRoot && present[name]?.isDefault);
  const ofParent = qube.parent && qube.context.isPlan ? await prefsOf(qube.parent) : {};
  const inherited = Object.entries(ofParent)
    .filter(([name]) => isForeseen(qube.parent, name))
    .filter(follows);
  return { ...present, ...Object.fromEntries(inherited), ...qube.foreseen.prefs };
}

const isForeseen = (qube: QubeHandle | undefined, pref: string): boolean =>
  qube !== undefined && (pref in qube.foreseen.prefs || isForeseen(qube.parent, pref));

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
  if (qube.context.isPlan && kind === "prefs")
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
    qube.context.warn(finding("setting-left", { message }));
  } else if (present !== before && !(await mustStay(qube, name, before))) {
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

/** Why a pref cannot go back to what it was, by what has happened around the qube since. */
const REASONS_TO_STAY: Record<string, (qube: string, before: string | null) => Promise<string | false>> = {
  virt_mode: async (qube, before) =>
    before === "pvh" &&
    (await assignments(qube)).length > 0 &&
    "hvm: it has a PCI device that is not qvm-gpu's, and would not start in pvh",
  template: async (_, before) =>
    !!before && inDom0() && !(await readPrefsIfThere(before)) && `as it is: ${before} is gone`,
  template_for_dispvms: async (qube) => (await basedOn(qube)).length > 0 && "on: disposables are based on it",
  // A management qube may not look at the old netvm. qubesd then has the last word.
  netvm: async (_, before) =>
    !!before &&
    inDom0() &&
    (await readPrefsIfThere(before))?.provides_network?.value !== "True" &&
    `as it is: ${before} no longer provides a network`,
};

async function mustStay(qube: QubeHandle, name: string, before: string | null): Promise<boolean> {
  const reason = await REASONS_TO_STAY[name]?.(qube.name, before);
  if (reason) qube.context.warn(finding("setting-left", { message: `${name} of ${qube.name} stays ${reason}.` }));
  return Boolean(reason);
}
