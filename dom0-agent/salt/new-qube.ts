import { addresses } from "../config/fields/devices.ts";
import { label, memory, menuItems, qube, vcpus } from "../config/fields/scalars.ts";
import type { Node } from "../config/tree.ts";
import type { Draft } from "../config/write.ts";
import { type Imported, read } from "./imported.ts";

export const QUBE_KEYS = ["name", "source", "label", "vcpus", "memory", "devices", "menuitems"] as const;

/** Adds a qube that Salt would create, and gives its name. `at` is its whole entry. */
export function addQube(
  nodes: Partial<Record<(typeof QUBE_KEYS)[number], Node>>,
  at: Node,
  imported: Imported,
  fixed: { class?: string; menuItems?: string[] } = {},
): string | undefined {
  if (!nodes.name) at.reject("This qube has no name.", "Give it one, as the formula needs too.");
  const name = read(qube, nodes.name, "name");
  const settings: Draft["settings"] = {
    source: read(qube, nodes.source, "source"),
    class: fixed.class,
    label: read(label, nodes.label, "label"),
    vcpus: read(vcpus, nodes.vcpus, "vcpus"),
    memory: read(memory, nodes.memory, "memory"),
    devices: read(addresses, nodes.devices, "devices"),
    menu_items: read(menuItems, nodes.menuitems, "menuitems") ?? fixed.menuItems,
  };
  if (name === undefined) return undefined;
  if (imported.qubes.has(name)) nodes.name?.reject(`Two qubes are named ${name}.`, "Rename one of them.");
  imported.qubes.set(name, settings);
  return name;
}
