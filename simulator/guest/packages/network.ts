import type { System } from "../system.ts";

/** Why a download fails, if it does. Stock policy lets only templates use the update proxy. */
export function outage(system: System, usesProxy: boolean): "proxy" | "upstream" | "dns" | null {
  const isDown = system.suffers("repo-unreachable");
  if (!usesProxy) return system.memory.hasNetwork && !isDown ? null : "dns";
  if (!system.hasService("updates-proxy-setup") || system.machine.class !== "TemplateVM") return "proxy";
  return isDown ? "upstream" : null;
}

export const DOWNLOAD_MB_PER_SECOND = 25;
export const UNPACK_MB_PER_SECOND = 40;

type Vendor = { url: RegExp; repo: string; keyUrl: string; fingerprint: string };

const CUDA = "https://developer.download.nvidia.com/compute/cuda/repos";

/** NVIDIA's repositories, and the keys that sign them. */
export const VENDORS: Vendor[] = [
  {
    url: /^https:\/\/nvidia\.github\.io\/libnvidia-container\/stable\/(deb|rpm)\//,
    repo: "nvidia-containers",
    keyUrl: "https://nvidia.github.io/libnvidia-container/gpgkey",
    fingerprint: "C95B321B61E88C1809C4F759DDCAE044F796ECB0",
  },
  {
    url: /^https:\/\/developer\.download\.nvidia\.com\/compute\/cuda\/repos\/debian12\/x86_64\/?$/,
    repo: "nvidia",
    keyUrl: `${CUDA}/debian12/x86_64/3bf863cc.pub`,
    fingerprint: "EB693B3035CD5710E231E123A4B469963BF863CC",
  },
  {
    url: /^https:\/\/developer\.download\.nvidia\.com\/compute\/cuda\/repos\/debian13\/x86_64\/?$/,
    repo: "nvidia",
    keyUrl: `${CUDA}/debian13/x86_64/8793F200.pub`,
    fingerprint: "02182E60104FCDC26EAE1B8597A5D4CB8793F200",
  },
];

/** A simulated key holds nothing but its fingerprint. */
export function armour(fingerprint: string): string {
  return `-----BEGIN PGP PUBLIC KEY BLOCK-----\n\n${fingerprint}\n-----END PGP PUBLIC KEY BLOCK-----\n`;
}

export const fingerprintsIn = (keys: string): string[] => keys.match(/^[0-9A-F]{40}$/gm) ?? [];

/** The fault "package-not-found" takes the driver off the mirrors. */
export const isDriverPackage = (name: string) => /nvidia|cuda/.test(name);
