import type { Flavour } from "../../protocol/values.ts";

/** Packages that hold one flavour only. nvidia-driver and akmod-nvidia go with either. */
const SIGNS: [Flavour, RegExp][] = [
  ["open", /^(nvidia-open(-kernel-dkms|-\d+)?|nvidia-kernel-open-dkms|a?kmod-nvidia-open)$/],
  ["proprietary", /^(nvidia-(tesla-(\d+-)?)?kernel-dkms|cuda-drivers(-\d+)?|a?kmod-nvidia-[34]\d\dxx)$/],
];

/** The flavours that a list of packages asks for, each with the package that does. */
export function namedFlavours(packages: string[]): { flavour: Flavour; name: string }[] {
  return SIGNS.flatMap(([flavour, sign]) => {
    const name = packages.find((name) => sign.test(bareName(name)));
    return name ? [{ flavour, name }] : [];
  });
}

/** Without apt's ":ARCHITECTURE" and "=VERSION". */
export function bareName(name: string): string {
  return name.replace(/[:=].*/, "");
}
