import type { Flavour } from "../../protocol/values.ts";
import { bareName, namedFlavours } from "../config/named-flavour.ts";
import type { Spec } from "../config/spec.ts";
import { requireSupported, systemName } from "./distributions.ts";
import { type Card, identifyCard } from "./generations.ts";
import { GLXINFO, knows, type Offer, offersFor } from "./offers.ts";
import { refusal, type UnservedCards } from "./refusal.ts";
import { type Space, spaceOf } from "./space.ts";

export interface DriverQuestion {
  spec: Spec;
  distribution: string;
  release: string | null | undefined;
  /** Of display functions, as in "10de:2684". */
  gpuIds: string[];
}

export interface DriverChoice extends Space {
  /** Without the spec's extra packages. */
  packages: string[];
  /** Null is whichever the config's own packages give. */
  flavour: Flavour | null;
  nvidiaRepo: boolean;
  reason: string;
}

export function chooseDriver({ spec, distribution, release, gpuIds }: DriverQuestion): DriverChoice {
  requireSupported(spec.name, distribution, release);
  const offers = offersFor(distribution, release);
  const own = spec.packages.map(bareName);
  const allowed = offers
    .filter((offer) => spec.nvidiaRepo || !offer.needsNvidiaRepo)
    .filter((offer) => own.length === 0 || own.some((name) => offer.sign.test(name)));
  const cards = [...new Set(gpuIds)].map(identifyCard);
  const askedFlavour = askedFlavourOf(spec);
  const space = (packages: string[], megabytes: number) => spaceOf(packages, spec.extraPackages, megabytes, offers);
  const withOwn = (added: string[]) => [
    ...spec.packages,
    ...[...added, ...(GLXINFO[distribution] ?? [])].filter((name) => !own.includes(name)),
  ];

  if (allowed.length === 0) {
    // A driver that the table does not have. Our nvidia-smi might be of another branch, and conflict with it.
    return {
      packages: withOwn([]),
      flavour: askedFlavour?.flavour ?? null,
      nvidiaRepo: spec.nvidiaRepo && offers.some((offer) => offer.needsNvidiaRepo),
      reason: "the config's own packages, which were not checked against the GPU",
      ...space(spec.packages, Math.max(...offers.map((offer) => offer.megabytes))),
    };
  }

  for (const offer of allowed.filter((offer) => cards.every((card) => knows(offer, card)))) {
    const module = offer.modules.find(
      ({ flavour }) =>
        flavour === (askedFlavour?.flavour ?? flavour) && cards.every((card) => card.flavours.includes(flavour)),
    );
    if (!module) continue;
    const wantsToolkit = spec.cuda ? spec.cuda === "toolkit" : own.length === 0;
    const packages = withOwn([
      ...(own.length === 0 ? offer.defaults : []),
      ...(namedFlavours(own).length === 0 ? module.packages : []),
      ...((wantsToolkit && offer.toolkit?.packages) || []),
      ...offer.essentials,
    ]);
    const noToolkit = spec.cuda === "toolkit" && !offer.toolkit ? "; no CUDA toolkit is packaged for it" : "";
    return {
      packages,
      flavour: module.flavour,
      nvidiaRepo: offer.needsNvidiaRepo ?? false,
      reason: reasonFor(offer, module.flavour, cards, askedFlavour) + noToolkit,
      ...space(packages, offer.megabytes),
    };
  }
  throw refusal({ qube: spec.name, system: systemName(distribution, release), cards, askedFlavour, offers, allowed });
}

/** What --json shows of a choice. */
export function withoutSpace({ packages, flavour, nvidiaRepo, reason }: DriverChoice): Omit<DriverChoice, keyof Space> {
  return { packages, flavour, nvidiaRepo, reason };
}

function askedFlavourOf(spec: Spec): UnservedCards["askedFlavour"] {
  const [named] = namedFlavours(spec.packages);
  if (named) return { flavour: named.flavour, setting: `the package ${named.name}` };
  return spec.driver === "auto" ? undefined : { flavour: spec.driver, setting: `"driver: ${spec.driver}"` };
}

function reasonFor(offer: Offer, flavour: Flavour, cards: Card[], askedFlavour: UnservedCards["askedFlavour"]): string {
  const driver = offer.needsNvidiaRepo ? "the current driver" : `driver ${offer.branch}`;
  const gpus = cards.length > 0 ? `for ${cards.map((card) => card.name).join(", ")}` : "with no GPU to go by";
  const isForced = cards.some((card) => card.flavours.length === 1);
  const unasked = isForced ? "the only one that fits" : `the default with ${offer.origin}`;
  return `${driver} from ${offer.origin} ${gpus}; ${flavour} module, ${askedFlavour ? `as ${askedFlavour.setting} asks` : unasked}`;
}
