import { checkedFeature, checkedFeatureNames, untrusted, Violation } from "../boundary/untrusted.ts";
import { failure } from "../causes/finding.ts";
import { admin } from "./admin.ts";
import { expecting } from "./errors.ts";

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
    if (!(error instanceof Violation)) throw error;
    throw failure("guest-misbehaved", { qube, message: `${qube} sent ${error.message}.` });
  }
}
