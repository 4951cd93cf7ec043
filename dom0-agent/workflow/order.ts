import { plainSpec } from "../config/spec.ts";
import { type Inventory, noteTemplate } from "./inventory.ts";

/** Each qube with the one that it needs first, which then comes before it, asked for or not. */
export async function inOrder(names: string[], inventory: Inventory): Promise<Map<string, string | undefined>> {
  for (const spec of names.filter((name) => !inventory.specs.has(name)).map(plainSpec)) {
    inventory.specs.set(spec.name, spec);
    await noteTemplate(inventory, spec);
  }
  const order = new Map<string, string | undefined>();
  const add = (name: string, chain: string[]) => {
    if (order.has(name)) return;
    const needed = prerequisite(name, inventory);
    const first = needed && !chain.includes(needed) ? needed : undefined;
    if (first) add(first, [...chain, name]);
    order.set(name, first);
  };
  for (const name of names) add(name, [name]);
  return order;
}

/** An app qube always needs its template. A clone needs its source only until it has been copied. */
function prerequisite(name: string, { specs, qubes, templates }: Inventory): string | undefined {
  const template = templates.get(name);
  if (template) return specs.has(template) || qubes.has(template) ? template : undefined;
  const source = specs.get(name)?.source;
  return source && specs.has(source) && !qubes.has(name) ? source : undefined;
}
