import { type Finding, finding } from "../../causes/finding.ts";
import { autostartingWith, cardsAmong, notHiddenPermanently, startsWithHost } from "../../host/autostart.ts";
import { stillThere } from "../../host/card-changes.ts";
import type { Changes } from "../../machine/change.ts";
import type { QubeHandle } from "../../machine/handle.ts";
import { changeSetting, prefsOf, restoreSetting } from "../../machine/settings.ts";
import type { Phase, QubeRun } from "../run.ts";

const OFF = { what: "autostart: True -> False", sign: "~" } as const;
const ON = { what: "autostart: False -> True", sign: "~" } as const;

/** Before the qube gets a card that it has not been verified with. What the owner has set goes only by the config's word. */
export const autostartOff: Phase = {
  name: "autostart",
  isRare: true,
  async *changes(run) {
    const { qube, guest, spec } = run;
    const isUntried = spec.autostart === true && !wasVerifiedWithItsCards(run);
    if (isUntried) guest.isVerifiedAndUntouched = false;
    if (!(isOurs(qube) || spec.autostart === false) || !(await isOn(run))) return;
    if (!spec.autostart || isUntried || (await notHiddenPermanently(qube.name, await cardsAtBoot(run))))
      yield* changeSetting(qube, "prefs", "autostart", null, OFF);
  },
};

/** The last change of all: the qube is verified, and the host has also outlived the card's reset at a shutdown. */
export async function* autostartOn(run: QubeRun): Changes {
  const { qube, spec, reporter } = run;
  if (!spec.autostart || (await isOn(run))) return;
  const cards = await cardsAtBoot(run);
  const obstacle = (await notHiddenPermanently(qube.name, cards)) ?? (await rival(run, cards));
  if (obstacle) reporter.warn(obstacle);
  else yield* changeSetting(qube, "prefs", "autostart", "True", ON);
}

/** For the start of a rollback. A crash in the middle of that must not start a qube that is half undone. */
export async function* withdrawAutostart(qube: QubeHandle): Changes {
  if (isOurs(qube)) yield* restoreSetting(qube, "prefs", "autostart");
}

function isOurs({ entry }: QubeHandle): boolean {
  const { before, written = [] } = entry.changed.prefs.autostart ?? {};
  return written.includes("True") && before !== "True";
}

const isOn = async ({ qube }: QubeRun) => qube.entry.qube.cloneFinished && startsWithHost(await prefsOf(qube));

const cardsAtBoot = ({ spec, hardware }: QubeRun) => cardsAmong(spec.keepDevices ? hardware.addresses : []);

function wasVerifiedWithItsCards({ qube: { entry }, hardware }: QubeRun): boolean {
  const tried = entry.verified?.gpus;
  return tried !== undefined && hardware.gpus.every((gpu) => tried.some((one) => stillThere(one, [gpu])));
}

/** One that would keep it was refused with the config. This one has yet to give it up, or has got it since. */
async function rival({ qube }: QubeRun, cards: string[]): Promise<Finding | undefined> {
  const [other] = qube.context.isPlan ? [] : await autostartingWith(cards, qube.name);
  if (!other) return undefined;
  return finding("autostart-withheld", {
    message: `${qube.name} must not start with the host yet: ${other} does, with the same card.`,
    fix: `Run apply again once ${other} no longer does. To switch that off: qvm-prefs ${other} autostart false`,
  });
}
