/** Puts back what the journal says that we changed. Each step can be repeated, so `resume` can finish it. */
import { failure } from "../causes/finding.ts";
import { findingsOf } from "../causes/findings-of.ts";
import { type Entry, newEntry, problemOf } from "../journal/entry.ts";
import { forgetQube, writeEntry } from "../journal/journal.ts";
import { startExplained } from "../machine/start-failure.ts";
import { basedOn, type Qube } from "../qubes/list.ts";
import { stopQube } from "../qubes/power.ts";
import { keepRootRevisions, readVolume } from "../qubes/volumes.ts";
import { checkpointRevision } from "./checkpoint.ts";
import { journalled } from "./identity.ts";
import { restoreRoot, restoreSettings } from "./restore.ts";
import type { Done } from "./result.ts";

export async function rollback(name: string, done: Done, consent: (statement: string) => Promise<void>): Promise<void> {
  const { entry: found, qube } = await journalled(name);
  if (!qube) {
    const message = `The ${name} that qvm-gpu knew is gone.`;
    throw failure("not-managed", { message, fix: `Forget it with: qvm-gpu remove ${name}` });
  }
  if (found.status === "rolled-back") return;
  // An earlier yes does not cover a qube that runs now.
  if (found.status !== "rolling-back" || qube.running) await consent(await statement(found, qube));

  let entry: Entry = { ...found, status: "rolling-back", problem: null, phase: null };
  writeEntry(entry);
  try {
    if (qube.running) await stop(entry, done);
    await restoreRoot(entry, done);
    entry = { ...entry, before: { ...entry.before, root: null } };
    writeEntry(entry);
    await restoreSettings(entry, done);
  } catch (error) {
    writeEntry({ ...entry, problem: problemOf(findingsOf(error)) });
    throw error;
  }

  const { spec, origin, uuid, filled, foundRunning } = entry;
  if (origin === "adopted") forgetQube(name);
  else writeEntry({ ...newEntry(spec, origin, uuid), filled, status: "rolled-back" });
  if (!foundRunning) return;
  await startExplained(name);
  done.changes.push("start, as it was found");
}

async function statement({ spec: { name }, before: { root } }: Entry, { running, class: kind }: Qube): Promise<string> {
  const apps = kind === "template" ? await basedOn(name) : [];
  const appearsAtStop = running && !root?.revision;
  const hasRoot = root && (appearsAtStop || (await checkpointRevision(name, root)));
  return [
    `${name} will get back its prefs, features and devices.`,
    hasRoot &&
      "Its root volume goes back to how qvm-gpu found it, and loses every later change. Its private volume stays.",
    root && !hasRoot && "Qubes no longer has its old root, so the driver stays in it.",
    apps.length > 0 && `That reaches the qubes that are based on it: ${apps.join(", ")}.`,
    running && "It is running and will be shut down, so save your work in it.",
  ]
    .filter(Boolean)
    .join(" ");
}

async function stop({ spec: { name }, before: { root }, foundRunning }: Entry, { changes }: Done): Promise<void> {
  // The stop adds a revision, which must not push ours out.
  if (root && root.revisionsToKeep !== null)
    await keepRootRevisions(name, (await readVolume(name, "root")).revisionsToKeep + 1);
  await stopQube(name, { mayKill: !foundRunning });
  changes.push("shut down");
}
