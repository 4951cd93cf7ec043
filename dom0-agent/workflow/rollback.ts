/** Puts back what the journal says that we changed. Each step can be repeated, so `resume` can finish it. */
import { failure, finding } from "../causes/finding.ts";
import { findingsOf, hasCause } from "../causes/findings-of.ts";
import { isUnfinished, nameOf, newEntry, problemOf } from "../journal/entry.ts";
import { clearUnhealthy, forgetQube, readableEntries, writeEntry } from "../journal/journal.ts";
import type { Changes } from "../machine/change.ts";
import { agree, noteYes, type Question, stopQuestion } from "../machine/consent.ts";
import { ensure } from "../machine/ensure.ts";
import type { QubeHandle, Surroundings } from "../machine/handle.ts";
import { isInOwnersBoot, noteWhoseBoot } from "../machine/observe.ts";
import { openJournalled } from "../machine/open.ts";
import { revertToOldRoot, rollbackProspect } from "../machine/revert.ts";
import { keepUsualRevisions } from "../machine/revisions.ts";
import { restoreSetting } from "../machine/settings.ts";
import { CLASSES, traitsOf } from "../qubes/classes.ts";
import { basedOn } from "../qubes/list.ts";
import { GuestLink } from "./guest-link.ts";
import { restorePrivateFiles } from "./steps.ts";

export async function* rollback(name: string, around: Surroundings): Changes {
  const { stored, exists, qube } = await openJournalled(name, { ...around, isRollback: true });
  if (!qube && !exists && stored.qube.uuid === null)
    return yield { what: "forget it: the qube was never made", make: async () => forgetQube(name) };
  if (!qube)
    throw failure("not-managed", {
      message: `The ${name} that qvm-gpu knew is gone.`,
      fix: `Forget it with: qvm-gpu remove ${name}`,
    });
  if (qube.entry.work.status === "rolled-back") return;
  // A boot that apply began in place of the owner's is one that they may be working in.
  if (qube.entry.power.leaveRunning && qube.entry.work.status !== "rolling-back")
    qube.remember({ power: { ourBoot: null } });
  noteWhoseBoot(qube);
  try {
    if (!isUndone(qube)) yield* undo(qube);
  } catch (error) {
    if (qube.entry.work.status === "rolling-back") qube.record({ work: { problem: problemOf(findingsOf(error)) } });
    throw error;
  }
  if (qube.entry.changed.oldRoot?.state === "lost") around.warn(driverStays(qube));
  try {
    yield* ensure(qube, { power: "as-found" }, "start, as it was found");
  } finally {
    close(qube);
  }
}

async function* undo(qube: QubeHandle): Changes {
  const apps = CLASSES[qube.class].lendsRoot ? await basedOn(qube.name) : [];
  await agreeToRollback(qube, apps);
  const { yeses } = qube.entry.consent;
  qube.record({
    work: { status: "rolling-back", problem: null, phase: null },
    consent: { yeses: yeses.filter(({ topic }) => topic === "rollback") },
    verified: null,
  });
  endWorkOnAppQubes(qube.name, apps);

  // A boot for the private files does not need the GPU that we gave.
  const devicesBack = { power: "halted", devices: { are: "as-before" } } as const;
  if (qube.boot === null) yield* ensure(qube, devicesBack);
  if (qube.entry.changed.privateFiles.length > 0) yield* privateFiles(qube);
  yield* halt(qube);
  // Devices come before prefs: Qubes 4.2 gives them only to an HVM.
  yield* ensure(qube, devicesBack);
  // The owner may have been in the root while our question was open.
  await agreeToRollback(qube, apps);
  yield* revertToOldRoot(qube);
  await keepUsualRevisions(qube);
  for (const kind of ["features", "prefs"] as const) {
    for (const setting of Object.keys(qube.entry.changed[kind]).reverse()) yield* restoreSetting(qube, kind, setting);
  }
  qube.record({ work: { phase: "finish" } });
}

/** Only the start is left, which ends no boot and loses nothing. */
const isUndone = ({ entry: { work } }: QubeHandle) => work.status === "rolling-back" && work.phase === "finish";

/** A yes that is in the journal does not cover a boot that the owner is in now, nor a root that has changed since. */
async function agreeToRollback(qube: QubeHandle, apps: string[]): Promise<void> {
  const { name, boot, entry } = qube;
  const { canRevert, isLost, about } = await rollbackProspect(qube);
  const isRunning = "It is running and will be shut down, so save your work in it.";
  const sentences = [
    `${name} will get back its prefs, features and devices.`,
    canRevert &&
      "Its root volume goes back to how qvm-gpu found it, and loses every later change. Its private volume stays.",
    isLost && "Its old root is no longer to be had, so the driver stays in it.",
    entry.changed.privateFiles.length > 0 &&
      "The files that steps wrote on its private volume are put back, which takes a boot.",
    apps.length > 0 && `That reaches the qubes that are based on it: ${apps.join(", ")}.`,
    boot && !isInOwnersBoot(qube) && isRunning,
  ];
  const questions: Question[] = [{ topic: "rollback", about, statement: sentences.filter(Boolean).join(" ") }];
  if (boot && isInOwnersBoot(qube)) {
    // What the owner has done in this boot since an earlier yes would be lost too.
    if (entry.work.status === "rolling-back") qube.remember({ consent: { yeses: [] } });
    questions.push({ ...stopQuestion(qube, [{ qube: null, boot }]), statement: isRunning });
  }
  await agree(qube, questions);
}

/** Our own stop adds a revision, and the yes holds for the root as that leaves it. */
async function* halt(qube: QubeHandle): Changes {
  if (qube.boot === null) return;
  yield* ensure(qube, { power: "halted" });
  noteYes(qube, { topic: "rollback", about: (await rollbackProspect(qube)).about });
  qube.record();
}

/** A qube that no longer boots is still rolled back: that may be why the owner asks. */
async function* privateFiles(qube: QubeHandle): Changes {
  const guest = new GuestLink(qube, {});
  try {
    yield* ensure(qube, { power: "running" }, "start, to put back its files");
    yield* guest.connect();
    yield* restorePrivateFiles({ qube, guest }, []);
  } catch (error) {
    if (hasCause(error, "qube-gone", "qubesd-down", "needs-consent", "interrupted", "pci-in-use", "not-enough-memory"))
      throw error;
    const paths = qube.entry.changed.privateFiles.join(", ");
    const message = `${paths} in ${qube.name} could not be put back. ${findingsOf(error)[0]?.message}`;
    const fix = "What was there before is in /rw/qvm-gpu/ledger.json of that qube, in base64.";
    qube.around.warn(finding("not-recoverable", { message, fix }));
  } finally {
    guest.hangUp();
  }
  qube.record({ changed: { privateFiles: [] } });
}

/** Or else `resume` would set the template up again for their sake. */
function endWorkOnAppQubes(template: string, apps: string[]): void {
  for (const entry of readableEntries([template]).filter(isUnfinished)) {
    const { spec } = entry.asked;
    const isToBeItsApp = entry.qube.uuid === null && spec.source === template && !traitsOf(spec).ownsRoot;
    if (entry.work.status === "rolling-back" || !(isToBeItsApp || apps.includes(spec.name))) continue;
    const problem = problemOf([finding("template-rolled-back", { qube: nameOf(entry) })]);
    writeEntry({ ...entry, work: { ...entry.work, status: "failed", problem } });
  }
}

function driverStays({ name, entry }: QubeHandle) {
  const what = entry.changed.oldRoot?.revision ? "Qubes no longer has" : "No revision can be shown to be";
  const message = `${what} the root of ${name} from before qvm-gpu, so the root was left alone and the driver stays in it.`;
  const isMade = entry.qube.origin === "made";
  const fix = isMade
    ? `To be rid of it all: qvm-gpu remove ${name}`
    : "Restore it from a backup, if the driver must go.";
  return finding("not-recoverable", { message, fix });
}

/** A qube that we made stays ours to remove, and we remember what is still in its root. */
function close({ name, entry }: QubeHandle): void {
  const { asked, qube, guest } = entry;
  if (qube.origin === "adopted") {
    forgetQube(name);
    return;
  }
  const blank = newEntry(asked.spec, "made", qube.uuid);
  clearUnhealthy(name);
  writeEntry({
    ...blank,
    qube: { ...qube, wasEverFinished: true },
    work: { ...blank.work, status: "rolled-back" },
    guest,
  });
}
