/**
 * Puts an app qube on the template that its `source` now names. Until it is verified there, its template is a setting
 * of ours like any other, so a failure, a rollback and an uninstall all put the old one back.
 */
import { finding } from "../../causes/finding.ts";
import type { Changes } from "../../machine/change.ts";
import type { Question } from "../../machine/consent.ts";
import { ensure } from "../../machine/ensure.ts";
import type { Patch } from "../../machine/handle.ts";
import { inUseFailure, otherQubesUsing } from "../../machine/holders.ts";
import { changeSetting, restoreSetting } from "../../machine/settings.ts";
import { CLASSES } from "../../qubes/classes.ts";
import { readPrefs } from "../../qubes/prefs.ts";
import type { Phase, QubeRun } from "../run.ts";

export const move: Phase = {
  name: "move",
  isRare: true,
  async *changes(run) {
    const { qube, spec, hardware } = run;
    const from = await presentTemplate(run);
    if (!spec.source || from === spec.source) return;
    // It is not moved for a check that could not follow.
    const [holder] = qube.context.isPlan ? [] : await otherQubesUsing(qube, hardware.addresses);
    if (holder) throw inUseFailure(qube.name, holder);
    yield* ensure(qube, { power: "halted" });
    yield* changeSetting(qube, "prefs", "template", spec.source, {
      what: `template: ${from} -> ${spec.source}`,
      sign: "~",
    });
  },
};

/** None once it is there, as in a run that is resumed. */
export async function moveQuestions(run: QubeRun): Promise<Question[]> {
  const [{ name }, to] = [run.qube, run.spec.source];
  const from = run.oldTemplate && (await presentTemplate(run));
  if (!from || !to || from === to) return [];
  const statement = `${name} will be moved from ${from} to ${to}, and moved back if it fails its check there. Its private volume stays as it is.`;
  return [{ topic: "move", about: [`from ${from}`], statement }];
}

/** Its new template cannot be verified while it runs with the card. */
export function holdsCardOfNewTemplate({ oldTemplate, parent, hardware }: QubeRun): boolean {
  if (!oldTemplate || !parent || parent.guest.isVerifiedAndUntouched) return false;
  return parent.hardware.addresses.some((address) => hardware.assignedAtFirst.includes(address));
}

/** After a failure. The qube is left halted. */
export async function* moveBack(run: QubeRun): Changes {
  const { qube, spec, oldTemplate } = run;
  const isOurs = qube.entry.changed.prefs.template && oldTemplate && oldTemplate !== spec.source;
  if (!isOurs || (await presentTemplate(run)) !== spec.source) return;
  yield* ensure(qube, { power: "halted" });
  yield* restoreSetting(qube, "prefs", "template", { what: `template: ${spec.source} -> ${oldTemplate}`, sign: "~" });
  const message = `${qube.name} failed its checks on ${spec.source}, and is on ${oldTemplate} again.`;
  const fix = `Solve the problem, and try again with "qvm-gpu resume". Or set "source: ${oldTemplate}" again, and run: qvm-gpu apply`;
  if ((await presentTemplate(run)) === oldTemplate) qube.context.warn(finding("move-reverted", { message, fix }));
}

/** For the record of a verified qube. */
export function settledOnTemplate({ qube, spec }: QubeRun): Patch {
  const { template: _, ...prefs } = qube.entry.changed.prefs;
  return spec.source && !CLASSES[qube.class].ownsRoot ? { qube: { source: spec.source }, changed: { prefs } } : {};
}

const presentTemplate = async ({ qube }: QubeRun) => (await readPrefs(qube.name)).template?.value;
