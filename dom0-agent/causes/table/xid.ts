import type { Cause } from "../cause.ts";

/**
 * The driver logs an error of the GPU as "Xid (ADDRESS): NUMBER, details". Number 79 is fallen-off-bus.
 * NVIDIA's open module: src/nvidia/src/kernel/gpu/rc/kernel_rc.c
 */
const XID = /Xid \([\w:.\s]{1,30}\): /.source;
const xid = (numbers: number[]) => new RegExp(`${XID}(?:${numbers.join("|")}),`);
const xidOtherThan = (numbers: number[]) => new RegExp(`${XID}(?!(?:${numbers.join("|")}),)\\d{1,3},`);

const HARDWARE = [48, 64, 95, 140, 171, 172];
const FIRMWARE = [61, 62, 119, 120];
const BUS = [32, 80];
const WEAR = [63, 92, 94];
const APPLICATION = [13, 31, 43, 45];

/** Errors that the GPU reports while it runs. */
export const xidCauses = {
  "xid-hardware": {
    severity: "critical",
    patterns: [xid(HARDWARE)],
    explains: ["xid-firmware", "xid-memory"],
    message: "The GPU's memory had an error that could not be corrected (Xid 48, 64, 95, 140, 171 or 172).",
    fix:
      "Power the machine off and on, and do not trust the results of what was running. If it happens again, the card " +
      "is faulty.",
  },
  "xid-firmware": {
    severity: "critical",
    patterns: [xid(FIRMWARE)],
    explains: ["xid-error"],
    message: "The GPU's own firmware stopped or timed out (Xid 61, 62, 119 or 120).",
    fix: "Power the machine off and on. If it happens again, try another version of the driver.",
  },
  "xid-bus": {
    severity: "warning",
    patterns: [xid(BUS)],
    explains: ["xid-error"],
    message: "Commands reached the GPU damaged (Xid 32 or 80). Suspect the PCIe link or the passthrough.",
    fix: "Reseat the card, take out any riser, and update dom0.",
  },
  "xid-memory": {
    severity: "warning",
    patterns: [xid(WEAR)],
    explains: ["xid-error"],
    message: "The GPU's memory had an error that the card contained (Xid 63, 92 or 94).",
    fix:
      "Restart QUBE when it suits you, so that the card retires the page. If it keeps happening, the card is wearing " +
      "out.",
  },
  "xid-error": {
    severity: "warning",
    patterns: [xidOtherThan([79, ...HARDWARE, ...FIRMWARE, ...BUS, ...WEAR, ...APPLICATION])],
    explains: ["xid-application"],
    message: "The GPU reported an error (Xid).",
    fix: "Restart QUBE if the GPU misbehaves. NVIDIA's list of Xid errors says what the number means; 154 only follows another.",
  },
  "xid-application": {
    severity: "info",
    patterns: [xid(APPLICATION)],
    message: "A program faulted on the GPU, or was killed while it used it (Xid 13, 31, 43 or 45).",
    fix: "Usually the program is at fault, and the GPU needs nothing. If many programs do it, suspect the driver or the card.",
  },
} satisfies Record<string, Cause>;
