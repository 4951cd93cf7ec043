/** What one command reads once, before it looks at any single qube. */
import type { Places } from "../config/load.ts";
import { plainSpec, type Spec } from "../config/spec.ts";
import { hostDevices } from "../host/devices.ts";
import { type Host, readHost } from "../host/facts.ts";
import { entryIfReadable } from "../journal/journal.ts";
import { entriesInForce } from "../machine/open.ts";
import { CLASSES, classOf, isManagedClass } from "../qubes/classes.ts";
import { listQubes, type Qube } from "../qubes/list.ts";
import type { PciDevice } from "../qubes/pci-formats.ts";
import { type Prefs, readPrefs } from "../qubes/prefs.ts";

export interface Inventory {
  qubes: Map<string, Qube>;
  devices: PciDevice[];
  host: Host;
  /** The config's specs, and the journal's for the qubes that the config does not name. */
  specs: Map<string, Spec>;
  places: Places;
  /** Of the app qubes among those. A disposable's is its app qube, which is then here too. */
  templates: Map<string, string>;
  /** For those that are to move to their template above, or have yet to pass there: the one to go back to. */
  oldTemplates: Map<string, string>;
  toTakeOver: string[];
  /** As they were when first asked for. What changes a qube looks again. */
  prefsAtFirst(qube: string): Promise<Prefs>;
}

export async function readInventory(configured: Spec[], places: Places = new Map()): Promise<Inventory> {
  const [list, devices, host] = await Promise.all([listQubes(), hostDevices(), readHost()]);
  const qubes = new Map(list.map((qube) => [qube.name, qube]));
  const specs = new Map(configured.map((spec) => [spec.name, spec]));
  for (const { asked } of await entriesInForce(list, [...specs.keys()])) specs.set(asked.spec.name, asked.spec);
  const prefs = new Map<string, Prefs>();
  async function prefsAtFirst(qube: string): Promise<Prefs> {
    const known = prefs.get(qube) ?? (await readPrefs(qube));
    prefs.set(qube, known);
    return known;
  }
  const inventory: Inventory = {
    qubes,
    devices,
    host,
    specs,
    places,
    templates: new Map(),
    oldTemplates: new Map(),
    toTakeOver: [],
    prefsAtFirst,
  };
  for (const spec of specs.values()) await noteTemplate(inventory, spec);
  return inventory;
}

export async function noteTemplate(inventory: Inventory, spec: Spec): Promise<void> {
  const [{ qubes, specs, templates, prefsAtFirst }, { name, source }] = [inventory, spec];
  const found = qubes.get(name)?.class;
  const its = found ?? classOf(spec);
  if (!isManagedClass(its) || CLASSES[its].ownsRoot) return;
  const present = found && (await prefsAtFirst(name)).template?.value;
  const left = present && templateToLeave(spec, present);
  if (left) inventory.oldTemplates.set(name, left);
  const template = found && !left ? present : source;
  if (template) templates.set(name, template);
  if (template && !specs.has(template)) await noteTemplate(inventory, plainSpec(template));
}

/** A move is asked for by a change of the config. Where it is the owner who has moved the qube, preflight refuses. */
function templateToLeave({ name, source }: Spec, present: string): string | undefined {
  const entry = source ? entryIfReadable(name) : undefined;
  const begun = entry?.changed.prefs.template;
  if (begun?.before && begun.written.includes(present)) return begun.before;
  return source && source !== present && source !== entry?.qube.source ? present : undefined;
}

/**
 * The specs of the qubes that run on this one's volumes: its app qubes, and their disposables. One that is leaving
 * still gets what it had, since it may have to come back.
 */
export function specsBasedOn(base: string, { specs, templates, oldTemplates }: Inventory): Spec[] {
  const basesOf = (name: string) => [templates.get(name), templates.get(templates.get(name) ?? "")];
  const mayComeBack = ({ name }: Spec) =>
    !basesOf(name).includes(base) &&
    [oldTemplates.get(name), oldTemplates.get(templates.get(name) ?? "")].includes(base);
  const had = oldTemplates.size > 0 ? entryIfReadable(base)?.asked.appSpecs : undefined;
  return [
    ...[...specs.values()].filter(({ name }) => basesOf(name).includes(base)),
    ...(had?.filter(mayComeBack) ?? []),
  ];
}
