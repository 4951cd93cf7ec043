/** Takes out what we put into a qube. Unlike a rollback, it needs no old root and keeps the owner's later work. */

import { finding } from "../causes/finding.ts";
import { findingsOf, hasCause } from "../causes/findings-of.ts";
import { ALL_OFF, goalOf, OPTION_NAMES } from "../config/options.ts";
import type { Changes } from "../machine/change.ts";
import { agree, stopQuestion } from "../machine/consent.ts";
import { drivenByDom0 } from "../machine/dom0-card.ts";
import { ensure } from "../machine/ensure.ts";
import type { CommandContext, QubeHandle } from "../machine/handle.ts";
import { otherQubesUsing } from "../machine/holders.ts";
import { foreseeDevices, isInOwnersBoot } from "../machine/observe.ts";
import { CLASSES } from "../qubes/classes.ts";
import { basedOn } from "../qubes/list.ts";
import { goal, type QubeAndGuest } from "./goal.ts";
import { GuestLink } from "./guest-link.ts";
import { repairPackages } from "./phases/repos.ts";
import { restorePrivateFiles } from "./steps.ts";
import { beginUndo, DEVICES_BACK, undoQube, wordsOnSettings } from "./undoing.ts";

export function uninstall(name: string, context: CommandContext): Changes {
  return undoQube(name, context, {
    name: "uninstall",
    // Release 0.1 noted only the goals that a rollback had left in the root.
    isNeeded: ({ work, guest }) => work.status !== "rolled-back" || guest.isLeftOver === true || guest.goals.length > 0,
    undo,
    leavesDriver: () => false,
  });
}

async function* undo(qube: QubeHandle): Changes {
  const { work, changed, qube: known } = qube.entry;
  const { ownsRoot } = CLASSES[qube.class];
  const isEmptied = work.status === "rolling-back" && work.phase === "prefs";
  const needsBoot = !isEmptied && known.cloneFinished && (ownsRoot || changed.privateFiles.length > 0);
  const apps = await basedOn(qube.name);
  await agreeToUninstall(qube, apps);
  yield* beginUndo(qube, "uninstall", apps);
  if (needsBoot) yield* inItsBoot(qube);
  qube.record({ work: { phase: "prefs" }, guest: { goals: [], driver: null } });
  yield* ensure(qube, DEVICES_BACK);
  // Or the last start would raise revisions_to_keep again, for a root that nobody will go back to.
  qube.record({ changed: { oldRoot: null } });
}

async function agreeToUninstall(qube: QubeHandle, apps: string[]): Promise<void> {
  const { name, boot } = qube;
  const sentences = [
    CLASSES[qube.class].ownsRoot
      ? `${name} will lose the packages, repositories, files and kernel options that qvm-gpu put in. What you added stays.`
      : `${name} will lose the files that the config's steps wrote. The driver is in its template, and stays there.`,
    "It will get back its prefs, features and devices.",
    ...wordsOnSettings(qube.entry),
    apps.length > 0 && `That also affects the qubes that are based on it: ${apps.join(", ")}.`,
  ];
  await agree(qube, [
    { topic: "uninstall", about: [], statement: sentences.filter(Boolean).join(" ") },
    ...(boot && isInOwnersBoot(qube) ? [stopQuestion(qube, [{ qube: null, boot }])] : []),
  ]);
}

async function* inItsBoot(qube: QubeHandle): Changes {
  const guest = new GuestLink(qube, {});
  try {
    yield* withoutBusyCards(qube);
    yield* ensure(qube, { power: "running" });
    yield* guest.connect();
    if (qube.entry.changed.privateFiles.length > 0) yield* restorePrivateFiles({ qube, guest }, []);
    if (CLASSES[qube.class].ownsRoot) yield* emptyRoot({ qube, guest });
  } catch (error) {
    guest.hangUp();
    if (!isInOwnersBoot(qube) && !hasCause(error, "qube-gone", "qubesd-down", "needs-consent"))
      yield* ensure(qube, DEVICES_BACK);
    throw error;
  } finally {
    guest.hangUp();
  }
}

/** The work needs no GPU, so it neither takes ours nor waits for one that the owner assigned. */
async function* withoutBusyCards(qube: QubeHandle): Changes {
  // A shutdown from an earlier run may be under way.
  yield* ensure(qube, {});
  if (qube.boot !== null) return;
  yield* ensure(qube, { devices: DEVICES_BACK.devices });
  const { addresses } = await foreseeDevices(qube, DEVICES_BACK.devices);
  const busy = [...(await otherQubesUsing(qube, addresses)), ...drivenByDom0(addresses)].map(({ address }) => address);
  if (busy.length > 0) yield* ensure(qube, { devices: { are: "aside", busy } });
}

async function* emptyRoot(inside: QubeAndGuest): Changes {
  const { qube, guest } = inside;
  yield* repairPackages(inside);
  for (const option of OPTION_NAMES.toReversed()) {
    const { name, args, what } = goalOf(option, ALL_OFF);
    yield* goal(inside, name, args, what);
  }
  yield* guest.writing({
    what: "take out qvm-gpu's packages, repositories, files and kernel options",
    make: () => guest.session.run("uninstall"),
  });
  if (!(await guest.session.holds("nothingLeft", {}))) {
    const [left] = await guest.session.make("nothingLeft", {}).then(() => [], findingsOf);
    qube.context.warn(finding("packages-left", { qube: qube.name, evidence: left?.evidence ?? [] }));
  }
  yield* guest.writing({ what: "remove the agent", make: () => guest.session.run("removeAgent") });
}
