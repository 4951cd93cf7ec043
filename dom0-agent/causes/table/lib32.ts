import type { Cause } from "../cause.ts";

export const lib32Causes = {
  "lib32-version-gone": {
    severity: "critical",
    patterns: [
      /Version '\S{1,60}' for 'nvidia-\S{1,60}:i386' was not found/,
      /No match for argument: xorg-x11-drv-nvidia\S{0,20}-libs-\d\S{0,40}\.i686/,
    ],
    explains: ["package-not-found"],
    message:
      "The repositories have no 32-bit libraries of the driver's installed version. Usually they now hold a newer " +
      "version.",
    fix:
      "Both must be of one version, so update the driver first: run `qvm-gpu update QUBE`, with neither `lib32` nor " +
      "`hold_driver` in the config. Then put them back, and apply.",
    isInRoot: true,
  },
} satisfies Record<string, Cause>;
