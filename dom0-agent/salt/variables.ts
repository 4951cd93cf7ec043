/** Before the pillar, the set-up made standalones and kept its settings in Jinja variables: map.jinja, default.jinja. */
import { quoted } from "../config/problems.ts";
import type { Entry, Node } from "../config/tree.ts";
import { type Imported, pick } from "./imported.ts";
import { addQube } from "./new-qube.ts";
import { withoutPlaceholders } from "./placeholders.ts";

const KEYS = [
  "standalone_name",
  "standalone_label",
  "standalone_memory",
  "standalone_cpus",
  "standalone_vcpus",
  "template_name",
  "template_orig_name",
  "devices",
] as const;

/** Those states wrote it into every qube. */
const MENU = ["qubes-run-terminal.desktop"];

export function takeVariables(variables: Map<string, Node>, imported: Imported): void {
  const unused = new Set(variables.keys());
  let setUps = 0;
  for (const [variable, value] of variables) {
    const entries = value.kind === "map" ? value.entries.flatMap(flattened) : [];
    if (!entries.some(({ key }) => key.startsWith("standalone"))) continue;
    const found = pick(entries, KEYS, `in ${variable}`, imported);
    unused.delete(variable);
    if (!found.devices) unused.delete("devices");
    // A minimal template is cloned first, and the standalone is made from the clone.
    if (found.template_orig_name)
      addQube({ name: found.template_name, source: found.template_orig_name }, value, imported);
    const devices = found.devices ?? variables.get("devices");
    const real = withoutPlaceholders(devices);
    const nodes = {
      name: found.standalone_name,
      source: found.template_name,
      label: found.standalone_label,
      vcpus: found.standalone_cpus ?? found.standalone_vcpus,
      memory: found.standalone_memory,
      devices: real ?? devices,
    };
    const name = addQube(nodes, value, imported, { class: "standalone", menuItems: MENU });
    if (name && real) imported.lackDevices.add(name);
    setUps++;
  }
  if (setUps > 1)
    imported.notes.add(`The file has ${setUps} set-ups, and apply makes them all. Take out those that you do not use.`);
  for (const name of unused) {
    const value = variables.get(name);
    const keys = value?.kind === "map" ? ` (${value.entries.map(({ key }) => quoted(key)).join(", ")})` : "";
    const why = name === "paths" ? "qvm-gpu knows each distribution's paths" : "it is no setting of a qube";
    imported.notes.add(`Left out the variable ${name}${keys}: ${why}.`);
  }
}

/** {'standalone': {'name': …}} says the same as {'standalone_name': …}. */
function flattened(entry: Entry): Entry[] {
  if (entry.value.kind !== "map" || entry.key === "paths") return [entry];
  return entry.value.entries.map((inner) => ({ ...inner, key: `${entry.key}_${inner.key}` }));
}
