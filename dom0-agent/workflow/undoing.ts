/** What rollback and uninstall share. Each step can be repeated, so `resume` can finish either. */

import { Failure, finding } from "../causes/finding.ts";
import { findingsOf } from "../causes/findings-of.ts";
import { type Entry, isUnfinished, nameOf, newEntry, problemOf } from "../journal/entry.ts";
import { clearUnhealthy, forgetQube, readableEntries, writeEntry } from "../journal/journal.ts";
import { giveBackBorrowed } from "../machine/borrowed-size.ts";
import type { Changes } from "../machine/change.ts";
import { ensure } from "../machine/ensure.ts";
import type { CommandContext, QubeHandle } from "../machine/handle.ts";
import { noteWhoseBoot } from "../machine/observe.ts";
import { openJournalled } from "../machine/open.ts";
import { closePorts } from "../machine/ports.ts";
import { keepUsualRevisions } from "../machine/revisions.ts";
import { restoreSetting } from "../machine/settings.ts";
import { traitsOf } from "../qubes/classes.ts";
import { qubeGone } from "../qubes/errors.ts";
import { withdrawAutostart } from "./phases/autostart.ts";

interface UndoMethod {
  name: "rollback" | "uninstall";
  isNeeded(entry: Entry): boolean;
  /** Asks, calls `beginUndo`, and leaves the qube halted, with its devices as they were before us. */
  undo(qube: QubeHandle): Changes;
  /** Whether the root still holds what we put in. If so, it warns. */
  leavesDriver(qube: QubeHandle): boolean;
}

export async function* undoQube(name: string, context: CommandContext, method: UndoMethod): Changes {
  const { stored, exists, qube } = await openJournalled(name, context);
  if (!qube && !exists && stored.qube.uuid === null)
    return yield { what: "remove qvm-gpu's record: the qube was never made", make: async () => forgetQube(name) };
  if (!qube) throw new Failure(qubeGone(name, exists).findings.map((one) => ({ ...one, code: "not-managed" })));
  if (!method.isNeeded(qube.entry)) return;
  const { power, work } = qube.entry;
  const isBegun = work.status === "rolling-back" && (work.undoneBy ?? "rollback") === method.name;
  // A boot that apply began in place of the owner's is one that they may be working in.
  if (power.leaveRunning && !isBegun) qube.remember({ power: { ourBoot: null } });
  noteWhoseBoot(qube);
  try {
    // At "finish" only the start is left, which ends no boot and loses nothing.
    if (!isBegun || work.phase !== "finish") {
      yield* method.undo(qube);
      yield* restoreSettings(qube);
    }
  } catch (error) {
    if (qube.entry.work.status === "rolling-back") qube.record({ work: { problem: problemOf(findingsOf(error)) } });
    throw error;
  }
  const isLeftOver = method.leavesDriver(qube);
  try {
    yield* ensure(qube, { power: "as-found" }, "start, as it was found");
  } finally {
    close(qube, isLeftOver);
  }
}

/** Once the owner has agreed. `apps` are the qubes that are based on it. */
export async function* beginUndo(qube: QubeHandle, method: UndoMethod["name"], apps: string[]): Changes {
  qube.record({
    work: { status: "rolling-back", undoneBy: method === "uninstall" ? method : undefined, problem: null, phase: null },
    consent: { yeses: qube.entry.consent.yeses.filter(({ topic }) => topic === method) },
    verified: null,
  });
  endWorkOnAppQubes(qube.name, apps);
  yield* closePorts(qube.entry.asked.spec, qube.context);
  yield* withdrawAutostart(qube);
}

/** For the question: the settings whose going back, or not, the owner might not expect. */
export function wordsOnSettings({ asked: { spec }, changed }: Entry): string[] {
  return [
    "netvm" in changed.prefs && "It gets its old netvm back.",
    spec.ports?.length && "Its ports are closed.",
    spec.privateSize && "Its private volume keeps its size.",
  ].flatMap((sentence) => sentence || []);
}

/** Devices come before prefs: Qubes 4.2 gives them only to an HVM. */
export const DEVICES_BACK = { power: "halted", devices: { are: "as-before" } } as const;

async function* restoreSettings(qube: QubeHandle): Changes {
  await keepUsualRevisions(qube);
  yield* giveBackBorrowed(qube);
  for (const kind of ["features", "prefs"] as const) {
    for (const setting of Object.keys(qube.entry.changed[kind]).reverse()) yield* restoreSetting(qube, kind, setting);
  }
  qube.record({ work: { phase: "finish" } });
}

/** Or else `resume` would set the template up again for their sake. */
function endWorkOnAppQubes(template: string, apps: string[]): void {
  for (const entry of readableEntries([template]).filter(isUnfinished)) {
    const { spec } = entry.asked;
    const isToBeItsApp = spec.source === template && !traitsOf(spec).ownsRoot;
    if (entry.work.status === "rolling-back" || !(isToBeItsApp || apps.includes(spec.name))) continue;
    const problem = problemOf([finding("template-rolled-back", { qube: nameOf(entry) })]);
    writeEntry({ ...entry, work: { ...entry.work, status: "failed", problem } });
  }
}

/** A qube that we made stays ours to remove, and one whose root still has the driver stays ours to uninstall. */
function close({ name, entry: { asked, qube, guest } }: QubeHandle, isLeftOver: boolean): void {
  if (qube.origin === "adopted" && !isLeftOver) {
    forgetQube(name);
    return;
  }
  const blank = newEntry(asked.spec, qube.origin, qube.uuid);
  clearUnhealthy(name);
  writeEntry({
    ...blank,
    qube: { ...qube, wasEverFinished: true },
    work: { ...blank.work, status: "rolled-back" },
    guest: { ...guest, isLeftOver: isLeftOver || undefined },
  });
}
