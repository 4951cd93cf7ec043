/** `qvm-gpu hide`. It goes by GRUB's files and the running boot alone, so a call after a kill goes on where that one ended. */
import { failure, finding } from "../causes/finding.ts";
import { hiddenAddresses, hideList, OPTION, trialAddresses } from "../host/hide-option.ts";
import { type PciFunction, readBootId } from "../host/sysfs.ts";
import { checkScreenStays, checkTrial, disksOfDom0, isOfCard } from "./cards.ts";
import type { Agree } from "./change.ts";
import { defaultsWith, listOfDefaults } from "./defaults.ts";
import { FILES } from "./files.ts";
import { hiddenByMenu } from "./menu.ts";
import { defaultsWithoutUs, permanentHidingIn } from "./permanent.ts";
import { checkUnderstood, checkUnsigned, generateMenu, notUnderstood, readBootTexts } from "./set-up.ts";
import { arrangeTrial, clearAway, type Dom0, makePermanent, type Result } from "./stages.ts";
import { flagIn, type Trial, trialIn } from "./trial.ts";

/** `cards` has every function of each. */
export async function hide(dom0: Dom0, cards: string[], agree: Agree): Promise<Result> {
  const { kernelLine, functions } = dom0;
  const texts = await readBootTexts();
  const ours = permanentHidingIn(texts)?.added ?? [];
  const stale = ours.filter((address) => !isOfCard(functions, address));
  if (stale.length > 0) {
    const message = `The option that hide made permanent names ${stale.join(", ")}, where there is no longer a graphics card.`;
    throw failure("boot-option-stale", { message });
  }

  const [earlier, flag] = [trialIn(texts), flagIn(texts)];
  const isOnTrial = earlier !== undefined && !flag && isBootOf(earlier, kernelLine);
  if (isOnTrial) checkTrial(functions, earlier);
  const wanted = [...new Set([...((isOnTrial || flag) && earlier ? earlier.addresses : []), ...cards])];
  const present = await listOfDefaults(texts.defaults);
  const byMenu = hiddenByMenu(texts.menu, functions);
  const permanent = addressesOf(present, functions).filter((address) => byMenu.includes(address));
  const addresses = wanted.filter((address) => !permanent.includes(address));
  if (addresses.length === 0) return clearAway(dom0, texts, wanted, agree);

  checkScreenStays(functions, [...wanted, ...ours]);
  await checkUnsigned(kernelLine);
  await checkUnderstood(kernelLine, texts);
  if (flag && flag !== readBootId()) {
    const message =
      "GRUB has not cleared the request for a trial boot that was made before this boot, and so did not boot with it.";
    throw failure("boot-trial-impossible", { message, fix: "Run qvm-gpu hide --undo. Then make the change by hand." });
  }
  const kept = await listOfDefaults(defaultsWithoutUs(texts.defaults));
  if (kept.some((entry) => /[^0-9a-f_.:-]/.test(entry))) {
    throw notUnderstood(`The list of ${OPTION} in ${FILES.defaults.path} has a character that would stop dom0's boot.`);
  }
  const owners = addressesOf(kept, functions);
  // Ours come last, because the initramfs stops at an absent address only if it is the last.
  const added = [...new Set([...ours, ...wanted])].filter((address) => !owners.includes(address));
  const defaults = await defaultsWith(texts.defaults, { kept, added });
  const trial = { list: [...kept, ...added], addresses, disks: disksOfDom0(functions, owners) };
  const menu = await generateMenu(present);
  if (isOnTrial && trial.list.join() === earlier.list.join())
    return makePermanent(texts, { defaults, menu }, trial, agree);

  const changed = await arrangeTrial(texts, menu, trial, agree);
  return { changed, findings: flag === "" && !isOnTrial ? [finding("boot-trial-over")] : [] };
}

const addressesOf = (list: string[], functions: PciFunction[]) => hiddenAddresses(OPTION + list.join(","), functions);

function isBootOf({ list, addresses }: Trial, kernelLine: string): boolean {
  return hideList(kernelLine).join() === list.join() && trialAddresses(kernelLine).join() === addresses.join();
}
