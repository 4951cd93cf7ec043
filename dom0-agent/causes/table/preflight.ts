import type { Cause } from "../cause.ts";

/** Where the config does not fit the host's qubes and devices. */
export const preflightCauses = {
  "source-missing": {
    severity: "critical",
    message: "The source of QUBE, the template that it is to be made from, does not exist.",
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
    fix: "To include them, shut the source down before QUBE is made.",
  },
  "name-taken": {
    severity: "critical",
    message: "A qube named QUBE exists, and qvm-gpu did not make it.",
    fix:
      'Choose another name, or leave out "source" to install the driver in that qube. ' +
      "If qvm-gpu set it up and you have renamed or restored it since, run: qvm-gpu apply QUBE --take-over",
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
    patterns: [
      // qubes-core-admin: qubes/ext/pci.py, qubes/vm/qubesvm.py, qubes/device_protocol.py. Other classes use the same words.
      /\bPCI device [^\n]{0,100}?\d[^\s\d]{0,30} (?:does(?: not|n'?t) exist|(?:is )?not available)/,
      /\bPCI device dom0\S{1,80} (?:does(?: not|n't) exist|(?:is )?not available)/,
      /Invalid PCI device: \S{0,12}[\da-f]{2}[:_]/,
      /(?:No|Any) devices? match(?:es)? to (?:the )?assignment/,
      // qubes-core-admin-client: qubesadmin/tools/qvm_device.py
      /backend vm '?dom0'? doesn't expose (?:pci )?device '?[\da-f]{2,4}[:_][\da-f]{2}/,
      // libvirt: src/util/virpci.c, src/node_device/node_device_driver.c
      /Device [\da-f:.]{7,12} not found:? could not access/,
      /no node device with matching name '?pci_/,
    ],
    explains: ["domain-not-created"],
    message: "This host has no such PCI device.",
    fix:
      "List the devices with qvm-pci: new hardware or a new machine changes their addresses. Correct `devices` in " +
      "the config and run qvm-gpu apply QUBE. For a qube that is not in the config, take away the device that is " +
      "gone (qvm-pci detach, or unassign on 4.3) and assign the present one.",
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
    // libvirt: src/hypervisor/virhostdev.c, src/util/virpci.c
    patterns: ["Non-endpoint PCI devices cannot be assigned to guests", "Only PCI endpoint devices can be reset"],
    explains: ["pci-reset-failed"],
    message:
      "The config lists a PCI bridge, or a disk controller that dom0 drives. Handing either to a qube can stop the host.",
    fix: 'Correct "devices" in the config. New hardware can shift the addresses: see them with qvm-pci.',
    cases: [
      {
        when: [/endpoint (?:PCI )?devices/],
        message: "A PCI bridge is assigned to the qube. A qube can have only the devices behind it.",
        fix:
          "Take the bridge away with qvm-pci, or out of `devices` in the config. If you never chose it, new " +
          "hardware has shifted the addresses: assign the card at its new one.",
      },
    ],
  },
  "device-not-nvidia": {
    severity: "warning",
    message: "The config lists a device that is no part of an NVIDIA card.",
    fix: 'If you did not mean to give it to the qube, correct "devices" in the config. New hardware can shift the addresses.',
  },
  "settings-conflict": {
    severity: "critical",
    message: "Qubes that share a template have settings in the config that contradict each other.",
    fix: "Give them the same value in the config, or give each a template of its own.",
  },
  "step-misplaced": {
    severity: "critical",
    message: "One of the steps that the config lists for QUBE cannot take effect in that qube.",
    fix: "Put steps for /home, /rw and /usr/local on the qube that is to have them, and all others on its template.",
  },
} satisfies Record<string, Cause>;
