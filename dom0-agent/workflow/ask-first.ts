/** Before anything changes, one question covers all that can be foreseen to touch what is the owner's. */

import { finding } from "../causes/finding.ts";
import { prefsToChange, READ_AT_BOOT } from "../config/wanted-prefs.ts";
import { ownPrefs } from "../journal/borrowed.ts";
import { withLowMemory } from "../journal/low-memory.ts";
import { agree, noteConsent, type Question, stopQuestion, unanswered } from "../machine/consent.ts";
import { agreeToTakeFromDom0, reasonToWaitForDom0 } from "../machine/dom0-card.ts";
import { inUseFailure, otherQubesUsing } from "../machine/holders.ts";
import { foreseeDevices, isInOwnersBoot } from "../machine/observe.ts";
import { noRollbackQuestion } from "../machine/old-root.ts";
import { hasWrittenRoot, pendingRestart } from "../machine/pending-boot.ts";
import { CLASSES } from "../qubes/classes.ts";
import { readPrefsIfThere } from "../qubes/prefs.ts";
import { readVolume } from "../qubes/volumes.ts";
import { listedDevices } from "./hardware.ts";
import type { Inventory } from "./inventory.ts";
import { moveQuestions } from "./phases/move.ts";
import { changesFeatureReadAtBoot } from "./phases/prefs.ts";
import type { CommandSettings, QubeRun } from "./run.ts";
import { askedDigest, templateOf } from "./untouched.ts";
import { isUpdateAt } from "./update.ts";

export async function askFirst(run: QubeRun, inventory: Inventory, { mode, yes }: CommandSettings): Promise<void> {
  const { qube } = run;
  const restart = qube.boot && isInOwnersBoot(qube) ? stopQuestion(qube, [{ qube: null, boot: qube.boot }]) : undefined;
  const questions = qube.entry.qube.cloneFinished ? await foreseenQuestions(run, inventory, restart) : [];
  if (mode === "plan") return warnInPlan(run, unanswered(qube, questions));
  await agree(qube, questions);
  const { addresses } = run.hardware;
  if (!run.guest.isVerifiedAndUntouched && !reasonToWaitForDom0(qube, addresses))
    await agreeToTakeFromDom0(qube, addresses);
  // Whether the guest needs a restart shows only later, perhaps in a run that resumes this one.
  if (yes && restart && unanswered(qube, [restart]).length > 0) noteConsent(qube, restart);
}

/** A plan says where apply would ask, or stop. */
async function warnInPlan({ qube, guest, hardware, reporter }: QubeRun, questions: Question[]): Promise<void> {
  const addresses = guest.isVerifiedAndUntouched ? [] : hardware.addresses;
  const wait = reasonToWaitForDom0(qube, addresses);
  if (wait) reporter.warn({ ...wait, severity: "warning" });
  const message = questions.map(({ statement }) => statement).join(" ");
  const fix = "apply will ask first, unless it is given --yes.";
  if (message) reporter.warn(finding("needs-consent", { severity: "info", message, fix }));
  const [holder] = await otherQubesUsing(qube, addresses);
  for (const found of holder ? inUseFailure(qube.name, holder).findings : [])
    reporter.warn({ ...found, severity: "warning" });
}

async function foreseenQuestions(
  run: QubeRun,
  inventory: Inventory,
  restart: Question | undefined,
): Promise<Question[]> {
  const { qube, spec } = run;
  const { name, entry } = qube;
  const { ownsRoot, lendsRoot } = CLASSES[qube.class];
  const isAdopted = entry.qube.origin === "adopted";
  const questions: Question[] = [];
  if (!inventory.specs.has(name)) {
    const why = isAdopted ? "which qvm-gpu did not make" : "which was rolled back, and which the config does not name";
    questions.push({
      topic: "template",
      about: [],
      statement: ownsRoot
        ? `The driver will go into the template ${name}, ${why}.`
        : `The app qube ${name}, ${why}, will be set up as the template of a GPU disposable.`,
    });
  }
  if (isAdopted && ownsRoot && !entry.changed.oldRoot && (await readVolume(name, "root")).revisionsToKeep < 0)
    questions.push(noRollbackQuestion(name));
  if (entry.asked.skipDom0) return questions;
  questions.push(...(await moveQuestions(run)));

  const found = await inventory.prefsAtFirst(name);
  const prefs = { ...found, ...ownPrefs(entry, found) };
  const changes = prefsToChange(withLowMemory(spec, entry, prefs), prefs);
  const atBoot = READ_AT_BOOT.filter((pref) => pref in changes);
  if (isAdopted && changes.memory && !spec.memory) {
    const statement = `${name} will get ${changes.memory} MiB of memory: a qube with a GPU cannot use memory balancing, so it would otherwise have only ${prefs.memory?.value}.`;
    questions.push({ topic: "memory", about: [changes.memory], statement });
  }
  const isBase = lendsRoot || prefs.template_for_dispvms?.value === "True";
  const inheritors = isBase && atBoot.length > 0 ? await inheritorsOf(name, atBoot, inventory) : [];
  if (inheritors.length > 0) {
    const statement = `These qubes will inherit the new ${atBoot.join(", ")} of ${name}: ${inheritors.join(", ")}.`;
    questions.push({ topic: "inherit", about: [...atBoot, ...inheritors], statement });
  }
  if (restart && (atBoot.length > 0 || (await mustRestart(run)))) questions.push(restart);
  return questions;
}

async function mustRestart(run: QubeRun): Promise<boolean> {
  const { qube, spec, isNeededByAnother } = run;
  if (isUpdateAt(run, "pending")) return true;
  if (run.oldTemplate || qube.isBootInDoubt || pendingRestart(qube) || (isNeededByAnother && hasWrittenRoot(qube)))
    return true;
  if (await changesFeatureReadAtBoot(run)) return true;
  const [template, { verified }] = [templateOf(run), qube.entry];
  if (template && verified && verified.template?.asked !== askedDigest(template)) {
    if (!template.guest.isVerifiedAndUntouched || (await readVolume(qube.name, "root")).isOutdated) return true;
  }
  return (await foreseeDevices(qube, listedDevices(run, spec.keepDevices))).moves.length > 0;
}

async function inheritorsOf(template: string, changed: string[], { qubes, specs }: Inventory): Promise<string[]> {
  const names: string[] = [];
  for (const { name, class: kind } of qubes.values()) {
    if (CLASSES[kind].ownsRoot || specs.has(name)) continue;
    const prefs = await readPrefsIfThere(name);
    if (prefs?.template?.value === template && changed.some((pref) => prefs[pref]?.isDefault)) names.push(name);
  }
  return names;
}
