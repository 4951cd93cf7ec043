/** What one command reads once, before it looks at any single qube. */
import type { Spec } from "../config/spec.ts";
import { hostDevices } from "../host/devices.ts";
import { type Host, readHost } from "../host/facts.ts";
import { entriesInForce } from "../machine/open.ts";
import { CLASSES, isManagedClass } from "../qubes/classes.ts";
import { listQubes, type Qube } from "../qubes/list.ts";
import type { PciDevice } from "../qubes/pci-formats.ts";
import { type Prefs, readPrefs } from "../qubes/prefs.ts";

export interface World {
  qubes: Map<string, Qube>;
  devices: PciDevice[];
  host: Host;
  /** The config's specs, and the journal's for the qubes that the config does not name. */
  specs: Map<string, Spec>;
  /** Of the app qubes among those. */
  templates: Map<string, string>;
  /** As they were when first asked for. What changes a qube looks again. */
  prefsAtFirst(qube: string): Promise<Prefs>;
}

export async function readWorld(configured: Spec[]): Promise<World> {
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
  const world = { qubes, devices, host, specs, templates: new Map<string, string>(), prefsAtFirst };
  for (const spec of specs.values()) await noteTemplate(world, spec);
  return world;
}

export async function noteTemplate(
  { qubes, templates, prefsAtFirst }: World,
  { name, source, class: kind }: Spec,
): Promise<void> {
  const found = qubes.get(name)?.class;
  const its = found ?? kind ?? "template";
  if (!isManagedClass(its) || CLASSES[its].ownsRoot) return;
  const template = found ? (await prefsAtFirst(name)).template?.value : source;
  if (template) templates.set(name, template);
}
