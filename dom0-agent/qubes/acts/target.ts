/** Every call in this folder changes a qube. qubesd takes only a name, so the UUID is checked before each. */
import { admin, type CallOptions } from "../admin.ts";
import { qubeGone } from "../errors.ts";
import { type Prefs, readPrefsIfThere } from "../prefs.ts";

export interface Target {
  name: string;
  uuid: string | null;
}

export async function change(method: string, qube: Target, options?: CallOptions): Promise<void> {
  await confirm(qube);
  await admin(method, qube.name, options);
}

/** The qube's prefs. Throws if it is gone, or if another has its name. */
export async function confirm({ name, uuid }: Target): Promise<Prefs> {
  const prefs = await readPrefsIfThere(name);
  if (prefs && prefs.uuid?.value === uuid) return prefs;
  throw qubeGone(name, prefs !== undefined);
}
