/** The two halves of a rollback, on a halted qube. */
import { finding } from "../causes/finding.ts";
import type { Entry } from "../journal/entry.ts";
import { readFeature, setFeature } from "../qubes/features.ts";
import { assign, assignments, unassign } from "../qubes/pci.ts";
import { setPref } from "../qubes/prefs.ts";
import { keepRootRevisions, revertRoot, rootRevisions } from "../qubes/volumes.ts";
import { checkpointRevision } from "./checkpoint.ts";
import type { Done } from "./result.ts";

export async function restoreRoot(
  { spec: { name }, before: { root }, origin }: Entry,
  { changes, findings }: Done,
): Promise<void> {
  if (!root) return;
  const revision = await checkpointRevision(name, root);
  if (revision) {
    await revertRoot(name, revision);
    changes.push(`revert the root volume to ${revision}`);
  } else if (root.revision || (await rootRevisions(name)).some((one) => !root.olderRevisions.includes(one))) {
    const message = `Qubes no longer has the root of ${name} from before qvm-gpu, so the driver stays in it.`;
    const fix =
      origin === "made"
        ? `To be rid of it all: qvm-gpu remove ${name}`
        : "Restore it from a backup, if the driver must go.";
    findings.push(finding("not-recoverable", { message, fix }));
  }
  if (root.revisionsToKeep !== null) await keepRootRevisions(name, root.revisionsToKeep);
}

/** Devices come first: Qubes 4.2 gives them only to an HVM. */
export async function restoreSettings({ spec: { name }, before, setAside }: Entry, { changes }: Done): Promise<void> {
  const present = await assignments(name);
  const devices = { ...Object.fromEntries(setAside.map((one) => [one.address, one])), ...before.devices };
  for (const [address, old] of Object.entries(devices)) {
    const now = present.find((one) => one.address === address);
    if (now) await unassign(name, now);
    if (old) await assign(name, old);
    if (now || old) changes.push(`${old ? "assign" : "unassign"} ${address}`);
  }
  for (const [feature, old] of Object.entries(before.features)) {
    if ((await readFeature(name, feature)) === old) continue;
    await setFeature(name, feature, old);
    changes.push(old === null ? `remove the feature ${feature}` : `feature ${feature}: ${old}`);
  }
  for (const [pref, old] of Object.entries(before.prefs).reverse()) {
    await setPref(name, pref, old);
    changes.push(`${pref}: ${old === null ? "default" : old || "(empty)"}`);
  }
}
