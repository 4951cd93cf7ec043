/** What one command reads once, before it looks at any single qube. */
import { Failure } from "../causes/finding.ts";
import type { Spec } from "../config/spec.ts";
import { type Host, readHost } from "../host/facts.ts";
import type { Entry } from "../journal/entry.ts";
import { journalledQubes, readEntry } from "../journal/journal.ts";
import { listQubes, type Qube } from "../qubes/list.ts";
import { availableDevices } from "../qubes/pci.ts";
import type { PciDevice } from "../qubes/pci-formats.ts";
import { readPrefs } from "../qubes/prefs.ts";

export interface World {
  qubes: Map<string, Qube>;
  available: PciDevice[];
  host: Host;
  /** The config's specs, and the journal's for the qubes that the config does not name. */
  specs: Map<string, Spec>;
  /** Of the app qubes among those. */
  templates: Map<string, string>;
}

export async function readWorld(configured: Spec[]): Promise<World> {
  const [list, available, host] = await Promise.all([listQubes(), availableDevices(), readHost()]);
  const qubes = new Map(list.map((qube) => [qube.name, qube]));
  const specs = new Map(configured.map((spec) => [spec.name, spec]));
  for (const entry of readableEntries()) {
    const { name } = entry.spec;
    if (!specs.has(name) && entry.status !== "rolled-back" && (await isAbout(entry, qubes)))
      specs.set(name, entry.spec);
  }
  const world = { qubes, available, host, specs, templates: new Map<string, string>() };
  for (const spec of specs.values()) await noteTemplate(world, spec);
  return world;
}

export async function noteTemplate({ qubes, templates }: World, { name, source, class: kind }: Spec): Promise<void> {
  const exists = qubes.get(name)?.class === "app";
  const template = exists ? (await readPrefs(name)).template?.value : kind === "app" ? source : undefined;
  if (template) templates.set(name, template);
}

/** A damaged entry is reported when its own qube is asked for. */
export function readableEntries(): Entry[] {
  return journalledQubes().flatMap((name) => {
    try {
      return readEntry(name) ?? [];
    } catch (error) {
      if (error instanceof Failure) return [];
      throw error;
    }
  });
}

/** False when the user has since removed the qube, or put another in its place. */
async function isAbout({ spec, uuid }: Entry, qubes: World["qubes"]): Promise<boolean> {
  return uuid === null || (qubes.has(spec.name) && (await readPrefs(spec.name)).uuid?.value === uuid);
}
