import { admin } from "./admin.ts";
import { expecting } from "./errors.ts";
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

/** Undefined when there is no qube of that name. */
export function readPrefsIfThere(qube: string): Promise<Prefs | undefined> {
  return readPrefs(qube).catch(expecting("QubesVMNotFoundError"));
}

/**
 * What tells the qube's present boot from every other, or null while it is halted. Xen gives each boot a new domain
 * id until dom0 restarts, and the start time is only compared, so no clock is trusted.
 */
export function bootOf({ xid, start_time }: Prefs): string | null {
  return Number(xid?.value) > 0 ? `${xid?.value}@${start_time?.value}` : null;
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
