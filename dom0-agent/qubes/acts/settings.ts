import { expecting } from "../errors.ts";
import { change, type Target } from "./target.ts";

/** Null puts the pref back to its default. */
export async function setPref(qube: Target, name: string, value: string | null): Promise<void> {
  if (value === null) await change("admin.vm.property.Reset", qube, { argument: name });
  else await change("admin.vm.property.Set", qube, { argument: name, payload: value });
}

/** Null removes the feature. */
export async function setFeature(qube: Target, name: string, value: string | null): Promise<void> {
  if (value !== null) await change("admin.vm.feature.Set", qube, { argument: name, payload: value });
  else await change("admin.vm.feature.Remove", qube, { argument: name }).catch(expecting("QubesFeatureNotFoundError"));
}
