import type { Flavour } from "../../protocol/values.ts";
import { majorRelease } from "./distributions.ts";
import type { Card } from "./generations.ts";

/** One driver that a guest can install. A qube may have Recommends off, so each list names all that it needs. */
export interface Offer {
  distribution: string;
  /** The first and the last release that have it. */
  releases: [number, number];
  origin: string;
  /** The branch when this table was written. A rolling one may be further on. */
  branch: number;
  needsNvidiaRepo?: true;
  /** The packages of each flavour's kernel module, the preferred flavour first. */
  modules: { flavour: Flavour; packages: string[]; doesNotCompile?: boolean }[];
  /** What a config's own `packages` replaces. */
  defaults: string[];
  /** nvidia-smi, the CUDA driver library and what makes CUDA's device nodes. */
  essentials: string[];
  /** A name by which a config's own `packages` asks for this driver. */
  sign: RegExp;
  /** Downloaded, unpacked and built, with Recommends and without the toolkit. Only Debian 13's were measured. */
  megabytes: number;
  toolkit?: { packages: string[]; megabytes: number };
}

export function offersFor(distribution: string, release: string | null | undefined): Offer[] {
  const major = majorRelease(release);
  return OFFERS.filter(
    (offer) => offer.distribution === distribution && offer.releases[0] <= major && major <= offer.releases[1],
  );
}

export function knows(offer: Offer, card: Card): boolean {
  return card.firstBranch <= offer.branch && offer.branch <= card.lastBranch;
}

export const GLXINFO: Record<string, string[]> = { debian: ["mesa-utils"], fedora: ["glx-utils"] };

const LATER = Number.POSITIVE_INFINITY;
const DEBIAN_BASE = ["linux-headers-amd64", "firmware-misc-nonfree"];

const debian = (release: number, branch: number): Offer => ({
  distribution: "debian",
  releases: [release, release],
  origin: "Debian",
  branch,
  // Debian 13's open module does not compile for its current kernel, and NVIDIA calls it beta in these branches.
  modules: [
    { flavour: "proprietary", packages: ["nvidia-kernel-dkms"] },
    { flavour: "open", packages: ["nvidia-open-kernel-dkms"], doesNotCompile: release === 13 },
  ],
  defaults: [...DEBIAN_BASE, "nvidia-driver", "nvidia-vulkan-icd", "libnvidia-encode1"],
  essentials: ["nvidia-smi", "libcuda1", "nvidia-modprobe", "firmware-nvidia-gsp"],
  sign: /^nvidia-(driver(-full)?|(open-)?kernel-dkms)$/,
  megabytes: 2200,
  toolkit: { packages: ["nvidia-cuda-dev", "nvidia-cuda-toolkit"], megabytes: 10_000 },
});

/** One package builds either flavour, so the agent pins the one that was chosen. */
const rpmFusion = (releases: Offer["releases"], branch: number, suffix = ""): Offer => ({
  distribution: "fedora",
  releases,
  origin: "RPM Fusion",
  branch,
  modules: (suffix ? (["proprietary"] as const) : (["open", "proprietary"] as const)).map((flavour) => ({
    flavour,
    packages: [`akmod-nvidia${suffix}`],
  })),
  defaults: [],
  essentials: [`xorg-x11-drv-nvidia${suffix}-cuda`, `xorg-x11-drv-nvidia${suffix}-cuda-libs`],
  sign: new RegExp(`^akmod-nvidia${suffix}$`),
  megabytes: 3000,
});

/** The first row that serves every card is taken. */
export const OFFERS: Offer[] = [
  debian(12, 535),
  debian(13, 550),
  {
    distribution: "debian",
    releases: [12, 12],
    origin: "Debian",
    branch: 470,
    modules: [{ flavour: "proprietary", packages: ["nvidia-tesla-470-kernel-dkms"] }],
    defaults: [...DEBIAN_BASE, "nvidia-tesla-470-driver"],
    essentials: ["nvidia-tesla-470-smi", "libnvidia-tesla-470-cuda1", "nvidia-modprobe"],
    sign: /^nvidia-tesla-470-(driver|kernel-dkms)$/,
    megabytes: 2200,
    // Debian 12's toolkit would bring in the libcuda1 of driver 535, which has dropped these cards.
  },
  {
    distribution: "debian",
    releases: [12, 13],
    origin: "NVIDIA's repository",
    branch: 590,
    needsNvidiaRepo: true,
    modules: [
      { flavour: "open", packages: ["nvidia-open"] },
      { flavour: "proprietary", packages: ["cuda-drivers"] },
    ],
    defaults: DEBIAN_BASE,
    essentials: ["nvidia-driver-cuda", "libcuda1"],
    sign: /^(nvidia-(open|driver|kernel-open-dkms)|cuda-drivers)$/,
    megabytes: 2500,
    toolkit: { packages: ["cuda-toolkit"], megabytes: 11_000 },
  },
  rpmFusion([40, 40], 570),
  rpmFusion([41, 43], 580),
  rpmFusion([44, LATER], 610),
  rpmFusion([44, LATER], 580, "-580xx"),
  rpmFusion([40, LATER], 470, "-470xx"),
];
