import type { Cause } from "../cause.ts";

/** The card itself, as the driver meets it. */
export const cardCauses = {
  "fallen-off-bus": {
    severity: "critical",
    signs: [
      /fallen off the bus/,
      /Xid \([\w:.\s]{1,30}\): 79(?!\d)/,
      /GPU is lost/,
      /GPU_IS_LOST/,
      /GPU lost from the bus/,
      /Unable to (?:determine|detect) the device handle for GPU[\da-f:.\s]{1,24}: Unknown Error/,
      /nvidia [\da-f:.]{12}: (?:Unable to|can't) change power state from D3\w{0,4} to D0/,
      /NVIDIA Corporation [^\n]{1,100}\(rev ff\)/,
    ],
    explains: ["rm-init-failed", "xid-hardware"],
    message: "The GPU stopped answering on the PCI bus.",
    fix:
      "Power the machine off and on. If it happens under load, check the card's power cables, cooling and slot. " +
      "If it happens as the qube starts, update dom0 and try `memory: 2000` in the config.",
  },
  "bar-unassigned": {
    severity: "critical",
    // The kernel's own "BAR 1: no space" is no sign: it often finds room on a later pass.
    signs: [
      /I\/O region assigned to your NVIDIA device is invalid/,
      /BAR\d is 0M @ 0x0/,
      /The system BIOS may have misconfigured your (?:GPU|graphics card)/,
      /This is a 64-bit BAR mapped above \d{1,2}GB by the system/,
      /nvidia [\da-f:.]{12}: (?:can't enable device: )?BAR \d:? [^\n]{0,70}not (?:claimed|assigned)/,
      /FATAL: Failed to re-allocate BAR1/,
      /Fatal Error while attempting to resize PCIe BARs/,
    ],
    explains: ["rm-init-failed"],
    message: "A memory window (BAR) of the GPU got no address.",
    fix: "Update dom0. If it stays, switch Above 4G Decoding on and Resizable BAR off in the firmware settings.",
  },
  "rm-init-failed": {
    severity: "critical",
    signs: [
      /RmInitAdapter failed/,
      /rm_init_adapter(?:\(\d{1,2}\))? failed/,
      /bailing out of RmInitAdapter/,
      /Cannot initialize GSP firmware RM/,
      /Failed to allocate NvKmsKapiDevice/,
      /Failed to initialize the NVIDIA GPU at PCI/,
      // Many tools say these words. They count as nvidia-smi's when they follow its name, or stand alone: on a line,
      // or for the commoner wording in the whole log, and not after another command.
      /^No devices were found/,
      /^No devices found\.?$(?<![$#] [^\n]{1,80}\n[^\n]{1,20})(?<!.{120})(?!.{100})/,
      /nvidia-smi.{0,60}?No devices (?:were )?found/,
    ],
    explains: ["xid-firmware", "driver-not-loaded"],
    message: "The NVIDIA module is loaded but could not start the GPU.",
    fix:
      "Power the machine off and on, and update dom0. If it stays, try the other module (`driver: open` or " +
      '`driver: proprietary`) and run qvm-gpu apply QUBE. The last resort is `{address: "01:00.0", permissive: true}` ' +
      "under `devices`. That weakens isolation: the qube can then write all of the card's PCI configuration.",
    isInRoot: true,
  },
} satisfies Record<string, Cause>;
