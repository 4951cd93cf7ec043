import type { Cause } from "../cause.ts";

/** Windows and rendering. */
export const displayCauses = {
  "xorg-conf-breaks-gui": {
    severity: "critical",
    signs: [/Compatible NVIDIA X driver not found/],
    explains: ["software-rendering"],
    message: "NVIDIA's X configuration or libraries got into the X server that draws the qube's windows.",
    fix: "Remove the packaged file with: qvm-gpu apply QUBE",
  },
  "software-rendering": {
    severity: "info",
    signs: [/(?:RENDERER =|renderer string:) llvmpipe/],
    message: "The program renders on the CPU. That is normal in a qube unless it is started with nvrun.",
    fix: "Set `prime: true` in the config, run qvm-gpu apply QUBE, and start the program with: nvrun PROGRAM",
  },
} satisfies Record<string, Cause>;
