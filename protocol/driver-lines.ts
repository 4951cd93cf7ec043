/**
 * A line is a set of driver packages that belong together. Flavours can be swapped within one. Two lines conflict,
 * or install side by side and leave the module of one with the libraries of the other.
 */
export const NVIDIAS_LINE = "the driver of NVIDIA's repository";
const DEBIANS_LINE = "Debian's current driver";

const SIGNS: [RegExp, string][] = [
  [/^akmod-nvidia$/, "RPM Fusion's current driver"],
  [/^akmod-nvidia-open$/, "RPM Fusion's akmod-nvidia-open"],
  [/^akmod-nvidia-(\d{3})xx$/, "RPM Fusion's driver $1"],
  [/^nvidia-tesla-(\d{3})-(?:driver|kernel-dkms)$/, "Debian's driver $1"],
  [/^(?:(?:nvidia-open|cuda-drivers)(?:-\d+)?|nvidia-kernel-open-dkms|nvidia-driver-cuda)$/, NVIDIAS_LINE],
  [/^nvidia-(?:driver(?:-full)?|(?:open-)?kernel-dkms)$/, DEBIANS_LINE],
];

/** The lines that these packages show, in words. */
export function driverLines(packages: string[]): string[] {
  const names = packages.map((name) => name.replace(/[:=].*/, ""));
  const lines = SIGNS.flatMap(([sign, line]) =>
    names.filter((name) => sign.test(name)).map((name) => name.replace(sign, line)),
  );
  // NVIDIA's repository uses Debian's names too.
  return [...new Set(lines)].filter((line) => line !== DEBIANS_LINE || !lines.includes(NVIDIAS_LINE));
}

/** Undefined for a config's own packages that show none. */
export function wantedLine({ packages, nvidiaRepo }: { packages: string[]; nvidiaRepo: boolean }): string | undefined {
  return nvidiaRepo ? NVIDIAS_LINE : driverLines(packages)[0];
}
