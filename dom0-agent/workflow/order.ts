import { plainSpec } from "../config/spec.ts";
import { noteTemplate, type World } from "./world.ts";

/** Each qube with the one that it needs first, which then comes before it, asked for or not. */
export async function inOrder(names: string[], world: World): Promise<Map<string, string | undefined>> {
  for (const spec of names.filter((name) => !world.specs.has(name)).map(plainSpec)) {
    world.specs.set(spec.name, spec);
    await noteTemplate(world, spec);
  }
  const order = new Map<string, string | undefined>();
  const add = (name: string, chain: string[]) => {
    if (order.has(name)) return;
    const needed = prerequisite(name, world);
    const first = needed && !chain.includes(needed) ? needed : undefined;
    if (first) add(first, [...chain, name]);
    order.set(name, first);
  };
  for (const name of names) add(name, [name]);
  return order;
}

/** An app qube always needs its template. A clone needs its source only until it has been copied. */
function prerequisite(name: string, { specs, qubes, templates }: World): string | undefined {
  const template = templates.get(name);
  if (template) return specs.has(template) || qubes.has(template) ? template : undefined;
  const source = specs.get(name)?.source;
  return source && specs.has(source) && !qubes.has(name) ? source : undefined;
}
