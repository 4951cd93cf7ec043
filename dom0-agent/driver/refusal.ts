import type { Flavour } from "../../protocol/values.ts";
import { type Failure, failure } from "../causes/finding.ts";
import type { CauseCode } from "../causes/table.ts";
import type { Card } from "./generations.ts";
import { knows, type Offer } from "./offers.ts";

export interface UnservedCards {
  qube: string;
  system: string;
  cards: Card[];
  /** The flavour that the config asks for, and the words that do. */
  askedFlavour: { flavour: Flavour; setting: string } | undefined;
  /** All drivers of this system, and those of them that the config leaves. */
  offers: Offer[];
  allowed: Offer[];
}

/** Why no driver serves these cards. What no setting can cure comes first. */
export function refusal({ qube, system, cards, askedFlavour, offers, allowed }: UnservedCards): Failure {
  const refuse = (code: CauseCode, why: string, fix: string) =>
    failure(code, { qube, message: `No driver fits ${qube}: ${why}.`, fix });
  const isUnknownTo = (some: Offer[]) => (card: Card) => !some.some((offer) => knows(offer, card));
  const needsOpen = cards.find((card) => !card.flavours.includes("proprietary"));
  const lacksOpen = cards.find((card) => !card.flavours.includes("open"));
  const apart = "Give each of these cards a qube of its own, on a template of its own.";

  const dropped = cards.find(isUnknownTo(offers));
  if (dropped && offers.every(({ branch }) => branch < dropped.firstBranch)) {
    const why = `GPU ${dropped.name} needs driver ${dropped.firstBranch} or later, which ${system} does not have`;
    return refuse("driver-too-old", why, "Use a template of a later release.");
  }
  if (dropped) {
    const why = `the last driver for GPU ${dropped.name} is ${dropped.lastBranch}, which ${system} does not have`;
    const fix = dropped.lastBranch < 470 ? "Use a newer card." : "Use a Debian 12 or Fedora template.";
    return refuse("legacy-gpu", why, fix);
  }
  if (needsOpen && lacksOpen) {
    const why = `GPU ${needsOpen.name} needs the open module, which does not support GPU ${lacksOpen.name}`;
    return refuse("open-module-unsupported-gpu", why, apart);
  }
  if (!offers.some((offer) => cards.every((card) => knows(offer, card)))) {
    const names = cards.map((card) => card.name).join(" and ");
    return refuse("legacy-gpu", `no one driver of ${system} supports the GPUs ${names}`, apart);
  }
  if (askedFlavour?.flavour === "proprietary" && needsOpen) {
    const why = `GPU ${needsOpen.name} needs the open module, but the config has ${askedFlavour.setting}`;
    return refuse("open-module-required", why, `Take ${askedFlavour.setting} out of the config.`);
  }
  if (askedFlavour?.flavour === "open" && lacksOpen) {
    const why = `the open module does not support GPU ${lacksOpen.name}, but the config has ${askedFlavour.setting}`;
    return refuse("open-module-unsupported-gpu", why, `Take ${askedFlavour.setting} out of the config.`);
  }
  const newest = Math.max(...allowed.map((offer) => offer.branch));
  const tooNew = cards.find((card) => card.firstBranch > newest);
  const ownChoice = 'Take "packages" out of the config, and qvm-gpu chooses the driver.';
  if (tooNew) {
    const why = `GPU ${tooNew.name} needs driver ${tooNew.firstBranch} or later, and its packages on ${system} are ${newest}`;
    const isPackaged = offers.some((offer) => !offer.needsNvidiaRepo && knows(offer, tooNew));
    const fix = `Allow NVIDIA's own repository with "nvidia_repo: true" and no "packages", or use a Fedora template.`;
    return refuse("driver-too-old", why, isPackaged ? ownChoice : fix);
  }
  const tooOld = cards.find(isUnknownTo(allowed));
  return tooOld
    ? refuse("legacy-gpu", `"packages" names driver ${newest}, which has dropped GPU ${tooOld.name}`, ownChoice)
    : refuse("package-conflict", `the driver in "packages" has no ${askedFlavour?.flavour} module`, ownChoice);
}
