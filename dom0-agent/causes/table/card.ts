import type { Cause } from "../cause.ts";

/** The card itself, as the driver meets it. */
export const cardCauses = {
  "fallen-off-bus": {
    severity: "critical",
    signs: [/fallen off the bus/, /GPU is lost/],
    explains: ["rm-init-failed"],
    message: "The GPU stopped answering on the PCI bus.",
    fix: "Power the machine off and on, and check the card's power cables and cooling. If it happens as QUBE starts, update dom0 and try `memory: 2000`.",
  },
  "bar-unassigned": {
    severity: "critical",
    signs: [/PCI I\/O region assigned to your NVIDIA device is invalid/],
    explains: ["rm-init-failed"],
    message: "A memory window (BAR) of the GPU got no address.",
    fix: "Update dom0. In the firmware settings, switch Above 4G Decoding on and Resizable BAR off.",
  },
  "rm-init-failed": {
    severity: "critical",
    signs: [/RmInitAdapter failed/, /No devices (?:were )?found/],
    explains: ["driver-not-loaded"],
    message: "The NVIDIA module is loaded but could not start the GPU.",
    fix: "Power the machine off and on, and update dom0. If it stays, try the other module: `driver: open` or `driver: proprietary`.",
  },
} satisfies Record<string, Cause>;
