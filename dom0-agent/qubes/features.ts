import { checkedFeature, untrusted } from "../guest/boundary.ts";
import { admin, expecting } from "./admin.ts";
import { parseLines } from "./reply.ts";

/** A guest reports many of its own features, so every value passes the boundary. Null: not set. */
export async function readFeature(qube: string, name: string): Promise<string | null> {
  const untrustedValue = await admin("admin.vm.feature.Get", qube, { argument: name }).then(
    untrusted,
    expecting("QubesFeatureNotFoundError"),
  );
  return untrustedValue ? checkedFeature(untrustedValue) : null;
}

/** Leaves out a name that no call can carry, which only Qubes 4.2 would have stored. */
export async function listFeatures(qube: string): Promise<string[]> {
  return parseLines(await admin("admin.vm.feature.List", qube)).filter((name) => /^[\w.+-]+$/.test(name));
}

/** Null removes the feature. */
export async function setFeature(qube: string, name: string, value: string | null): Promise<void> {
  if (value !== null) await admin("admin.vm.feature.Set", qube, { argument: name, payload: value });
  else await admin("admin.vm.feature.Remove", qube, { argument: name }).catch(expecting("QubesFeatureNotFoundError"));
}
