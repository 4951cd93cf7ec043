/** Puts back what the journal says that we changed, and the root as we found it. */

import { finding } from "../causes/finding.ts";
import { findingsOf, hasCause } from "../causes/findings-of.ts";
import { WAITS_FOR_DOM0 } from "../causes/table.ts";
import type { Changes } from "../machine/change.ts";
import { agree, noteConsent, type Question, stopQuestion } from "../machine/consent.ts";
import { ensure } from "../machine/ensure.ts";
import type { CommandContext, QubeHandle } from "../machine/handle.ts";
import { isInOwnersBoot } from "../machine/observe.ts";
import { oldRootLost } from "../machine/old-root-proof.ts";
import { revertToOldRoot, whatRollbackCanDo } from "../machine/revert.ts";
import { basedOn } from "../qubes/list.ts";
import { GuestLink } from "./guest-link.ts";
import { restorePrivateFiles } from "./steps.ts";
import { beginUndo, DEVICES_BACK, undoQube, wordsOnSettings } from "./undoing.ts";

export function rollback(name: string, context: CommandContext): Changes {
  return undoQube(
    name,
    { ...context, isRollback: true },
    { name: "rollback", isNeeded: ({ work }) => work.status !== "rolled-back", undo, leavesDriver },
  );
}

async function* undo(qube: QubeHandle): Changes {
  const apps = await basedOn(qube.name);
  await agreeToRollback(qube, apps);
  yield* beginUndo(qube, "rollback", apps);
  // A boot for the private files does not need the GPU that we gave.
  if (qube.boot === null) yield* ensure(qube, DEVICES_BACK);
  if (qube.entry.changed.privateFiles.length > 0) yield* privateFiles(qube);
  yield* halt(qube);
  yield* ensure(qube, DEVICES_BACK);
  // The owner may have been in the root while our question was open.
  await agreeToRollback(qube, apps);
  yield* revertToOldRoot(qube);
}

/** A yes that is in the journal does not cover a boot that the owner is in now, nor a root that has changed since. */
async function agreeToRollback(qube: QubeHandle, apps: string[]): Promise<void> {
  const { name, boot, entry } = qube;
  const { canRevert, isLost, about } = await whatRollbackCanDo(qube);
  const isRunning = "It is running and will be shut down, so save your work in it.";
  const sentences = [
    `${name} will get back its prefs, features and devices.`,
    ...wordsOnSettings(entry),
    canRevert &&
      "Its root volume goes back to how qvm-gpu found it, and loses every later change. Its private volume stays.",
    isLost && "Its old root volume is no longer available, so the driver stays in it.",
    entry.changed.privateFiles.length > 0 &&
      "It will be started to restore the files that the config's steps wrote on its private volume.",
    apps.length > 0 && `That also affects the qubes that are based on it: ${apps.join(", ")}.`,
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
  noteConsent(qube, { topic: "rollback", about: (await whatRollbackCanDo(qube)).about });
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
    if (
      hasCause(
        error,
        "qube-gone",
        "qubesd-down",
        "needs-consent",
        "interrupted",
        "pci-in-use",
        ...WAITS_FOR_DOM0,
        "not-enough-memory",
      )
    )
      throw error;
    const paths = qube.entry.changed.privateFiles.join(", ");
    const message = `${paths} in ${qube.name} could not be put back. ${findingsOf(error)[0]?.message}`;
    const fix = "What was there before is in /rw/qvm-gpu/ledger.json of that qube, in base64.";
    qube.context.warn(finding("not-recoverable", { message, fix }));
  } finally {
    guest.hangUp();
  }
  qube.record({ changed: { privateFiles: [] } });
}

function leavesDriver(qube: QubeHandle): boolean {
  const { changed, guest } = qube.entry;
  if (changed.oldRoot?.state === "lost")
    qube.context.warn(oldRootLost(qube, "the root volume was left alone and the driver stays in it"));
  else if (guest.isLeftOver) qube.context.warn(finding("driver-stays", { qube: qube.name }));
  else return false;
  return true;
}
