import { STEPS_TO_UNDO, stepsToHide, withSteps } from "../../boot/by-hand.ts";
import { cardsAt, isOfCard } from "../../boot/cards.ts";
import type { Agree } from "../../boot/change.ts";
import { hide } from "../../boot/hide.ts";
import { RESCUE_TITLE } from "../../boot/permanent.ts";
import { readBootTexts } from "../../boot/set-up.ts";
import type { Dom0, Result } from "../../boot/stages.ts";
import { hiddenByUs, undo } from "../../boot/undo.ts";
import { Failure, failure, finding } from "../../causes/finding.ts";
import { findingsOf, hasCause } from "../../causes/findings-of.ts";
import { parseAddress } from "../../config/fields/devices.ts";
import { loadConfig } from "../../config/load.ts";
import { slotOf } from "../../host/cards.ts";
import { hiddenAddresses, hideOption, OPTION } from "../../host/hide-option.ts";
import { type HidingState, hidingState } from "../../host/hiding.ts";
import { isNvidia, readFunctions, readKernelLine } from "../../host/sysfs.ts";
import { withLock } from "../../journal/lock.ts";
import { inDom0 } from "../../places.ts";
import { canAsk, requireConsent } from "../ask.ts";
import type { Flags, Run } from "../command.ts";
import { renderFindings } from "../findings.ts";
import { widthOf, wrap } from "../style.ts";

const SAYS: Record<HidingState, string> = {
  "not-hidden": "",
  "trial-next":
    "Restart the computer: the next boot hides CARDS. If that boot hangs or shows no picture, hold the power button, and the boot after it is as before. If the computer starts normally, run this command again to make the change permanent.",
  "on-trial": "",
  hidden: "Every boot hides CARDS from dom0.",
};

export const run: Run = async (operands, flags) => {
  const dom0 = readDom0();
  const named = operands.map((operand) => addressOf(dom0, operand));
  const agree: Agree = (lines, statement) => {
    if (!flags.json || (!flags.yes && canAsk())) process.stderr.write(`${lines.join("\n")}\n\n`);
    return requireConsent(statement, flags);
  };
  let cards = named.length > 0 || flags.undo ? named : configured(dom0, flags);
  let result: Result;
  try {
    result = await withLock("hide", async () => {
      if (!flags.undo) {
        cards = cardsAt(dom0.functions, cards);
        return hide(dom0, cards, agree);
      }
      const texts = await readBootTexts();
      cards = cardsToUndo(dom0, named, hiddenByUs(texts));
      const changed = await undo(dom0, texts, agree);
      const stays = cards.length > 0 && hidingState(dom0, cards) === "hidden";
      return { changed, findings: stays ? [finding("hidden-by-owner")] : [] };
    });
  } catch (error) {
    if (!flags.json || hasCause(error, "usage", "interrupted")) throw new Failure(explained(error, dom0, cards, flags));
    result = {
      changed: findingsOf(error).some(({ code }) => code === "boot-partly-changed"),
      findings: explained(error, dom0, cards, flags),
    };
  }
  const { changed, findings } = result;
  const state = cards.length > 0 ? hidingState(dom0, cards) : "not-hidden";
  const exitCode = findings.some(({ severity }) => severity === "critical") ? 1 : 0;
  const summary = wrap(summaryOf(state, changed, flags).replace("CARDS", cards.join(", ")), widthOf()).join("\n");
  return {
    exitCode,
    json: { changed, state, findings },
    text: [renderFindings(findings), summary].filter(Boolean).join("\n\n"),
  };
};

function readDom0(): Dom0 {
  const [kernelLine, functions] = [readKernelLine(), readFunctions()];
  if (inDom0() && kernelLine !== null && functions) return { kernelLine, functions };
  throw failure("usage", { message: "hide changes dom0's boot, so it runs only there.", fix: "Run it in dom0." });
}

/** A card's slot alone, as in 01:00, stands for its first function. */
function addressOf({ functions }: Dom0, text: string): string {
  const address = parseAddress(text) ?? parseAddress(`${text}.0`);
  if (address) return hiddenAddresses(OPTION + address, functions)[0] ?? address;
  const fix = "Name the card as lspci or qvm-pci shows it, as in: qvm-gpu hide 01:00.0";
  throw failure("usage", { message: `${JSON.stringify(text)} is not a PCI address.`, fix });
}

/** A config may give its qubes other devices too, such as a USB controller. Those are left to dom0's own options. */
function configured(dom0: Dom0, { config: file }: Flags): string[] {
  const config = loadConfig(file);
  const fix = "Write a config with: qvm-gpu init. Or name the card, as in: qvm-gpu hide 01:00.0";
  if (!config) throw failure("config-missing", { message: "There is no config, and no card was named.", fix });
  const listed = config.specs.flatMap(({ devices = [] }) => devices.map(({ address }) => addressOf(dom0, address)));
  if (listed.length === 0) throw failure("usage", { message: "The config gives no qube a device.", fix });
  const isOther = (address: string) =>
    dom0.functions.some((one) => one.address === address) && !isOfCard(dom0.functions, address);
  return listed.every(isOther) ? listed : listed.filter((address) => !isOther(address));
}

/** Where nothing is ours, the state that is told is that of the host's NVIDIA cards. */
function cardsToUndo({ functions }: Dom0, named: string[], ours: string[]): string[] {
  const unnamed = ours.filter((address) => !named.map(slotOf).includes(slotOf(address)));
  if (named.length > 0 && unnamed.length > 0) {
    const message = `--undo undoes every change that hide has made, so it would stop hiding ${unnamed.join(", ")} too.`;
    throw failure("usage", { message, fix: "Run qvm-gpu hide --undo. Then hide the cards that are to stay hidden." });
  }
  return [ours, named].find((some) => some.length > 0) ?? functions.filter(isNvidia).map(({ address }) => address);
}

function explained(error: unknown, { kernelLine, functions }: Dom0, cards: string[], flags: Flags) {
  const option = hideOption(kernelLine, functions, cards);
  const steps = flags.undo ? STEPS_TO_UNDO : option ? stepsToHide(option) : [];
  return findingsOf(error).map((found) => withSteps(found, steps));
}

function summaryOf(state: HidingState, changed: boolean, { undo }: Flags): string {
  if (undo && !changed) return "hide has changed nothing, so there is nothing to undo.";
  if (undo) return "Every change that hide made is undone. That takes effect at the next boot.";
  const rescue = `If new hardware ever keeps dom0 from booting, choose "${RESCUE_TITLE}" in the boot menu.`;
  return state === "hidden" && changed ? `${SAYS.hidden} ${rescue}` : SAYS[state];
}
