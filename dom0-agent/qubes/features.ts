import { checkedFeature, checkedFeatureNames, untrusted } from "../boundary/untrusted.ts";
import { brokenCall } from "../guest/failures.ts";
import { admin, expecting } from "./admin.ts";

/** A guest reports many of its own features, so every value passes the boundary. Null: not set. */
export async function readFeature(qube: string, name: string): Promise<string | null> {
  const untrustedValue = await admin("admin.vm.feature.Get", qube, { argument: name }).then(
    untrusted,
    expecting("QubesFeatureNotFoundError"),
  );
  return untrustedValue ? checkedFeature(untrustedValue) : null;
}

/** A guest makes up names too, such as supported-rpc.NAME. */
export async function listFeatures(qube: string): Promise<string[]> {
  const untrustedNames = untrusted(await admin("admin.vm.feature.List", qube));
  try {
    return checkedFeatureNames(untrustedNames);
  } catch (error) {
    throw brokenCall(qube, error);
  }
}

/** Null removes the feature. */
export async function setFeature(qube: string, name: string, value: string | null): Promise<void> {
  if (value !== null) await admin("admin.vm.feature.Set", qube, { argument: name, payload: value });
  else await admin("admin.vm.feature.Remove", qube, { argument: name }).catch(expecting("QubesFeatureNotFoundError"));
}
