/** Puts back what the journal says that we changed. Each step can be repeated, so `resume` can finish it. */
import { failure, finding } from "../causes/finding.ts";
import type { Entry } from "../journal/entry.ts";
import { forgetQube, readEntry, writeEntry } from "../journal/journal.ts";
import { readFeature, setFeature } from "../qubes/features.ts";
import { listQubes, type Qube } from "../qubes/list.ts";
import { assign, assignments, unassign } from "../qubes/pci.ts";
import { stopQube } from "../qubes/power.ts";
import { readPrefs, setPref } from "../qubes/prefs.ts";
import { keepRootRevisions, readVolume, revertRoot, rootRevisions } from "../qubes/volumes.ts";
import { checkpointRevision } from "./checkpoint.ts";
import { wasJustCreated } from "./identity.ts";
import type { Done } from "./result.ts";
import { startExplained } from "./start-failure.ts";

/** The journal's entry and its qube, which is undefined if that is gone or another has taken its name. */
export async function journalled(name: string): Promise<{ entry: Entry; qube: Qube | undefined }> {
  const entry = readEntry(name);
  if (!entry) throw failure("not-managed", { qube: name });
  const qube = (await listQubes()).find((one) => one.name === name);
  const isSame = qube && ((await readPrefs(name)).uuid?.value === entry.uuid || (await wasJustCreated(entry, qube)));
  return { entry, qube: isSame ? qube : undefined };
}

export async function rollback(name: string, consent: (statement: string) => Promise<void>): Promise<Done> {
  const found = await journalled(name);
  const { qube } = found;
  let { entry } = found;
  if (!qube)
    throw failure("not-managed", {
      message: `The ${name} that qvm-gpu knew is gone.`,
      fix: `Forget it with: qvm-gpu remove ${name}`,
    });
  if (entry.status === "rolled-back") return { changes: [], findings: [] };
  const save = (patch: Partial<Entry>) => {
    entry = { ...entry, ...patch };
    writeEntry(entry);
  };
  if (entry.status !== "rolling-back") {
    await consent(await statement(entry, qube));
    save({
      status: "rolling-back",
      problem: null,
      phase: null,
      foundRunning: qube.running && (entry.power === null || entry.foundRunning),
    });
  }

  const undone: Done = { changes: [], findings: [] };
  if (qube.running) {
    // The stop adds a revision, which must not push ours out.
    if (entry.before.root && entry.before.root.revisionsToKeep !== null) await keepOneMore(name);
    await stopQube(name, { mayKill: !entry.foundRunning });
  }
  await restoreRoot(entry, undone);
  save({ before: { ...entry.before, root: null } });
  await restoreSettings(entry, undone);
  if (entry.foundRunning) await startExplained(name);

  if (entry.origin === "adopted") forgetQube(name);
  else save({ ...UNTOUCHED, status: "rolled-back" });
  return undone;
}

const UNTOUCHED = {
  before: { prefs: {}, features: {}, devices: {}, root: null },
  setAside: [],
  verified: null,
  builtFor: null,
  installing: false,
  onDom0Kernel: null,
  rebootOwed: null,
  power: null,
};

async function statement({ spec: { name }, before }: Entry, { running }: Qube): Promise<string> {
  const hasRoot =
    before.root && (running && !before.root.revision ? true : await checkpointRevision(name, before.root));
  return [
    `${name} will get back its prefs, features and devices.`,
    hasRoot &&
      "Its root volume goes back to how qvm-gpu found it, and loses every later change. Its private volume stays.",
    running && "It is running and will be shut down, so save your work in it.",
  ]
    .filter(Boolean)
    .join(" ");
}

async function keepOneMore(name: string): Promise<void> {
  await keepRootRevisions(name, (await readVolume(name, "root")).revisionsToKeep + 1);
}

async function restoreRoot(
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
async function restoreSettings({ spec: { name }, before, setAside }: Entry, { changes }: Done): Promise<void> {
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
