/**
 * Keeps the root volume as we found it within reach of `rollback`. It becomes a revision at the qube's
 * next stop, and Qubes drops the oldest revision at every stop. So on an adopted qube each boot of ours
 * raises revisions_to_keep by one, and costs the user none of theirs.
 */
import { finding } from "../causes/finding.ts";
import type { Entry } from "../journal/entry.ts";
import { QubesError } from "../qubes/admin.ts";
import { keepRootRevisions, readVolume, rootRevisions } from "../qubes/volumes.ts";
import { agree } from "./consent.ts";
import { type Run, record, warn } from "./run.ts";

type Checkpoint = NonNullable<Entry["before"]["root"]>;

/** Past this many, the revisions cost more of the pool than an old rollback is worth. */
const MOST_EXTRA_REVISIONS = 16;

export async function setCheckpoint(run: Run): Promise<void> {
  const { revisionsToKeep } = await readVolume(run.name, "root");
  const isAdopted = run.entry.origin === "adopted";
  const olderRevisions = await rootRevisions(run.name);
  // -1 means that the user has turned snapshots off.
  save(run, {
    revisionsToKeep: isAdopted && revisionsToKeep >= 0 ? revisionsToKeep : null,
    olderRevisions,
    revision: null,
  });
  if (!isAdopted) return;
  if (revisionsToKeep >= 0 && (await guardCheckpoint(run))) return;
  const message = noRollbackStatement(run.name);
  save(run, null);
  await agree(run, "noRollback", message);
  save(run, { revisionsToKeep: null, olderRevisions, revision: null });
  warn(run, finding("not-recoverable", { qube: run.name, message }));
}

export const noRollbackStatement = (qube: string) =>
  `Qubes cannot keep enough revisions of the root of ${qube}, so rollback may not be able to put it back.`;

/** Makes room for one more stop. False when the pool refuses. */
export async function guardCheckpoint(run: Run): Promise<boolean> {
  await pinCheckpoint(run);
  const checkpoint = run.entry.before.root;
  if (!checkpoint || checkpoint.revisionsToKeep === null) return true;
  const revisions = await rootRevisions(run.name);
  if (checkpoint.revision && !revisions.includes(checkpoint.revision)) {
    await keepRootRevisions(run.name, checkpoint.revisionsToKeep);
    save(run, { ...checkpoint, revisionsToKeep: null });
    const message = `Qubes no longer has the root of ${run.name} from before qvm-gpu, so rollback can put back only its settings.`;
    warn(run, finding("not-recoverable", { qube: run.name, severity: "info", message }));
    return true;
  }
  const since = revisions.filter((revision) => !checkpoint.olderRevisions.includes(revision)).length;
  const wanted = checkpoint.revisionsToKeep + Math.min(since + 1, MOST_EXTRA_REVISIONS);
  try {
    if ((await readVolume(run.name, "root")).revisionsToKeep < wanted) await keepRootRevisions(run.name, wanted);
    return true;
  } catch (error) {
    if (error instanceof QubesError) return false;
    throw error;
  }
}

/** Writes down the revision's name as soon as there is one. */
export async function pinCheckpoint(run: Run): Promise<void> {
  const checkpoint = run.entry.before.root;
  if (!checkpoint || checkpoint.revision) return;
  const revision = await checkpointRevision(run.name, checkpoint);
  if (revision) save(run, { ...checkpoint, revision });
}

/** The revision that holds the root as we found it, if Qubes has it and it is certainly that one. */
export async function checkpointRevision(qube: string, { revision, olderRevisions }: Checkpoint) {
  const revisions = await rootRevisions(qube);
  if (revision) return revisions.includes(revision) ? revision : undefined;
  const newer = revisions.filter((one) => !olderRevisions.includes(one));
  const noneDropped =
    newer.length < revisions.length || revisions.length < (await readVolume(qube, "root")).revisionsToKeep;
  return noneDropped ? newer[0] : undefined;
}

function save(run: Run, root: Checkpoint | null): void {
  record(run, { before: { ...run.entry.before, root } });
}
