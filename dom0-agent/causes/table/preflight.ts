import type { Cause } from "../cause.ts";

/** Where the config does not fit the host's qubes and devices. */
export const preflightCauses = {
  "source-missing": {
    severity: "critical",
    message: "The source of QUBE does not exist.",
    fix: "Install that template with qvm-template, or name another as the source.",
  },
  "source-unsuitable": {
    severity: "critical",
    message: "QUBE cannot be made from its source.",
    fix: "Name a template as the source.",
  },
  "source-running": {
    severity: "warning",
    message: "The source of QUBE is running, so its changes since it started are not copied.",
    fix: "To have them, shut the source down before QUBE is made.",
  },
  "name-taken": {
    severity: "critical",
    message: "A qube named QUBE exists, and qvm-gpu did not make it.",
    fix: 'Choose another name, or leave out "source" to install the driver in that qube.',
  },
  "wrong-class": {
    severity: "critical",
    message: "QUBE is not of the class that the config names.",
    fix: 'Correct "class" in the config, or choose another name.',
  },
  "unknown-label": {
    severity: "critical",
    message: "This host has no such label.",
    fix: 'Correct "label" in the config.',
  },
  "device-missing": {
    severity: "critical",
    message: "This host has no such PCI device.",
    fix: "List the devices with: qvm-pci",
  },
  "no-gpu-listed": {
    severity: "critical",
    message: "QUBE has no NVIDIA GPU among its devices.",
    fix: 'List the GPU\'s functions under "devices" in the config.',
  },
  "unsupported-distribution": {
    severity: "critical",
    message: "QUBE runs a distribution that qvm-gpu does not support.",
    fix: "Use Debian 12 or 13, or Fedora 40 or later.",
  },
  "template-keeps-gpu": {
    severity: "warning",
    message: "The template QUBE keeps the GPU, so it cannot start for updates while another qube uses the card.",
    fix: 'Set "keep_devices: false" on it, and give the GPU to an app qube.',
  },
  "device-unsafe": {
    severity: "critical",
    message:
      "The config lists a PCI bridge, or a disk controller that dom0 drives. Handing either to a qube can stop the host.",
    fix: 'Correct "devices" in the config. New hardware can shift the addresses: see them with qvm-pci.',
  },
  "device-not-nvidia": {
    severity: "warning",
    message: "The config lists a device that is no part of an NVIDIA card.",
    fix: 'If you did not mean to give it to the qube, correct "devices" in the config. New hardware can shift the addresses.',
  },
  "settings-conflict": {
    severity: "critical",
    message: "Qubes that share a root ask for different things of it.",
    fix: "Give them the same value in the config, or give each a template of its own.",
  },
  "step-misplaced": {
    severity: "critical",
    message: "A step of QUBE cannot have its effect in the qube where it stands.",
    fix: "Put steps for /home, /rw and /usr/local on the qube that is to have them, and all others on its template.",
  },
} satisfies Record<string, Cause>;
