import { admin } from "./admin.ts";
import { parseLines } from "./reply.ts";

export interface Pref {
  value: string;
  isDefault: boolean;
}
export type Prefs = Record<string, Pref>;

export async function readPrefs(qube: string): Promise<Prefs> {
  return parsePrefs(await admin("admin.vm.property.GetAll", qube));
}

export async function readGlobalPref(name: string): Promise<string> {
  const data = await admin("admin.property.Get", "dom0", { argument: name });
  return data.replace(/^default=\w+ type=\w+ /, "");
}

/** Null puts the pref back to its default. */
export async function setPref(qube: string, name: string, value: string | null): Promise<void> {
  if (value === null) await admin("admin.vm.property.Reset", qube, { argument: name });
  else await admin("admin.vm.property.Set", qube, { argument: name, payload: value });
}

export async function listLabels(): Promise<string[]> {
  return parseLines(await admin("admin.label.List", "dom0"));
}

export function parsePrefs(data: string): Prefs {
  const lines = data.matchAll(/(?<=^|\n)(\w+) default=(True|False) type=\w+ ([^\n]*)/g);
  return Object.fromEntries(
    [...lines].map(([, name, isDefault, escaped = ""]) => [
      name,
      {
        value: escaped.replace(/\\([\\n])/g, (_, letter) => (letter === "n" ? "\n" : "\\")),
        isDefault: isDefault === "True",
      },
    ]),
  );
}
