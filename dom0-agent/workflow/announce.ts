/** Before anything changes, one question covers all that can be foreseen to touch what is the owner's. */

import { finding } from "../causes/finding.ts";
import { prefsToChange, READ_AT_BOOT } from "../config/wanted-prefs.ts";
import { ownPrefs } from "../journal/borrowed.ts";
import { withLowMemory } from "../journal/low-memory.ts";
import { agree, noteYes, type Question, stopQuestion, unanswered } from "../machine/consent.ts";
import { agreeToTaking, waitForDom0 } from "../machine/dom0-card.ts";
import { inUse, outsideHolders } from "../machine/holders.ts";
import { foreseeDevices, isInOwnersBoot } from "../machine/observe.ts";
import { noRollbackQuestion } from "../machine/old-root.ts";
import { hasWrittenRoot, restartOwed } from "../machine/pending-boot.ts";
import { CLASSES } from "../qubes/classes.ts";
import { readPrefsIfThere } from "../qubes/prefs.ts";
import { readVolume } from "../qubes/volumes.ts";
import { listedDevices } from "./hardware.ts";
import { moveQuestions } from "./phases/move.ts";
import { changesFeatureReadAtBoot } from "./phases/prefs.ts";
import type { Run, Settings } from "./run.ts";
import { askedDigest, templateOf } from "./untouched.ts";
import { isUpdateAt } from "./update.ts";
import type { World } from "./world.ts";

export async function announce(run: Run, world: World, { mode, yes }: Settings): Promise<void> {
  const { qube } = run;
  const restart = qube.boot && isInOwnersBoot(qube) ? stopQuestion(qube, [{ qube: null, boot: qube.boot }]) : undefined;
  const questions = qube.entry.qube.cloneFinished ? await foreseenQuestions(run, world, restart) : [];
  if (mode === "plan") return foretell(run, unanswered(qube, questions));
  await agree(qube, questions);
  const { addresses } = run.hardware;
  if (!run.guest.isVerifiedAndUntouched && !waitForDom0(qube, addresses)) await agreeToTaking(qube, addresses);
  // Whether the guest needs a restart shows only later, perhaps in a run that resumes this one.
  if (yes && restart && unanswered(qube, [restart]).length > 0) noteYes(qube, restart);
}

/** A plan says where apply would ask, or stop. */
async function foretell({ qube, guest, hardware, reporter }: Run, questions: Question[]): Promise<void> {
  const addresses = guest.isVerifiedAndUntouched ? [] : hardware.addresses;
  const wait = waitForDom0(qube, addresses);
  if (wait) reporter.warn({ ...wait, severity: "warning" });
  const message = questions.map(({ statement }) => statement).join(" ");
  const fix = "apply will ask first, unless it is given --yes.";
  if (message) reporter.warn(finding("needs-consent", { severity: "info", message, fix }));
  const [holder] = await outsideHolders(qube, addresses);
  for (const found of holder ? inUse(qube.name, holder).findings : []) reporter.warn({ ...found, severity: "warning" });
}

async function foreseenQuestions(run: Run, world: World, restart: Question | undefined): Promise<Question[]> {
  const { qube, spec } = run;
  const { name, entry } = qube;
  const { ownsRoot, lendsRoot } = CLASSES[qube.class];
  const isAdopted = entry.qube.origin === "adopted";
  const questions: Question[] = [];
  if (!world.specs.has(name)) {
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

  const found = await world.prefsAtFirst(name);
  const prefs = { ...found, ...ownPrefs(entry, found) };
  const changes = prefsToChange(withLowMemory(spec, entry, prefs), prefs);
  const atBoot = READ_AT_BOOT.filter((pref) => pref in changes);
  if (isAdopted && changes.memory && !spec.memory) {
    const statement = `${name} will get ${changes.memory} MiB of memory: a qube with a GPU cannot use memory balancing, so it would otherwise have only ${prefs.memory?.value}.`;
    questions.push({ topic: "memory", about: [changes.memory], statement });
  }
  const isBase = lendsRoot || prefs.template_for_dispvms?.value === "True";
  const inheritors = isBase && atBoot.length > 0 ? await inheritorsOf(name, atBoot, world) : [];
  if (inheritors.length > 0) {
    const statement = `These qubes will inherit the new ${atBoot.join(", ")} of ${name}: ${inheritors.join(", ")}.`;
    questions.push({ topic: "inherit", about: [...atBoot, ...inheritors], statement });
  }
  if (restart && (atBoot.length > 0 || (await mustRestart(run)))) questions.push(restart);
  return questions;
}

async function mustRestart(run: Run): Promise<boolean> {
  const { qube, spec, isAwaited } = run;
  if (isUpdateAt(run, "pending")) return true;
  if (run.leaves || qube.isBootInDoubt || restartOwed(qube) || (isAwaited && hasWrittenRoot(qube))) return true;
  if (await changesFeatureReadAtBoot(run)) return true;
  const [template, { verified }] = [templateOf(run), qube.entry];
  if (template && verified && verified.template?.asked !== askedDigest(template)) {
    if (!template.guest.isVerifiedAndUntouched || (await readVolume(qube.name, "root")).isOutdated) return true;
  }
  return (await foreseeDevices(qube, listedDevices(run, spec.keepDevices))).moves.length > 0;
}

async function inheritorsOf(template: string, changed: string[], { qubes, specs }: World): Promise<string[]> {
  const names: string[] = [];
  for (const { name, class: kind } of qubes.values()) {
    if (CLASSES[kind].ownsRoot || specs.has(name)) continue;
    const prefs = await readPrefsIfThere(name);
    if (prefs?.template?.value === template && changed.some((pref) => prefs[pref]?.isDefault)) names.push(name);
  }
  return names;
}
