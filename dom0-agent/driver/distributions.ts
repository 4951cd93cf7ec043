import { failure } from "../causes/finding.ts";

/** By the ID of os-release, which the feature os-distribution repeats. */
const SUPPORTED = [
  { id: "debian", first: 12, last: 13, words: "Debian 12 and 13" },
  { id: "fedora", first: 40, last: Number.POSITIVE_INFINITY, words: "Fedora 40 and later" },
];

export function requireSupported(qube: string, distribution: string, release: string | null | undefined): void {
  if (isSupported(distribution, release)) return;
  const supported = SUPPORTED.map(({ words }) => words).join(", and ");
  throw failure("unsupported-distribution", {
    qube,
    message: `${qube} runs ${systemName(distribution, release)}. qvm-gpu supports ${supported}.`,
  });
}

export function isSupported(distribution: string, release: string | null | undefined): boolean {
  const major = majorRelease(release);
  return SUPPORTED.some(({ id, first, last }) => id === distribution && first <= major && major <= last);
}

/** NaN, which lies in no range, for a rolling distribution. */
export function majorRelease(release: string | null | undefined): number {
  return Number.parseInt(release ?? "", 10);
}

export function systemName(distribution: string, release: string | null | undefined): string {
  const name = distribution.charAt(0).toUpperCase() + distribution.slice(1);
  return `${name} ${release || "(no release number)"}`;
}
