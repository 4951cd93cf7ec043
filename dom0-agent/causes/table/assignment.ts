import type { Cause } from "../cause.ts";

/** Why qubesd or libvirt does not give a device to a qube, as the two are set up. */
export const assignmentCauses = {
  "attach-needs-assign": {
    severity: "critical",
    patterns: [
      // qubes-core-admin: qubes/devices.py, in early 4.0, in 4.0 to 4.2, and in 4.3
      "can only be attached non-persistent to a running vm",
      "can only attach device with persistent flag",
      "VM not running, cannot attach device",
      // qubes-core-admin-client: qubesadmin/devices.py
      "PCI devices cannot be attached manually",
      "PCI devices cannot be assigned as not required",
    ],
    message:
      "A halted qube can get a PCI device only by a persistent assignment, and the command tried to attach it " +
      "temporarily.",
    fix:
      "On Qubes 4.2 and earlier, run qvm-pci attach --persistent QUBE dom0:ADDRESS. On 4.3, run qvm-pci assign " +
      "--required QUBE dom0:ADDRESS. Then start the qube. Or list the card under `devices` and run: qvm-gpu apply QUBE",
  },
  "device-assigned-twice": {
    severity: "critical",
    patterns: [
      // libvirt: src/conf/domain_validate.c, src/util/virpci.c, src/libxl/libxl_driver.c
      "Hostdev already exists in the domain configuration",
      /\bDevice [\da-f]{4}:[\da-f:.]{7} is already in use(?<!PCI.{0,45})/,
      /target pci device [\da-f:.]{12} already exists/,
      // qubes-core-admin: qubes/devices.py, up to 4.2 and in 4.3
      "of class pci already attached to",
      /pci device \S{0,30}dom0\S{1,90} already assigned to/,
    ],
    explains: ["domain-not-created"],
    message: "One PCI device is assigned to the qube twice, or the qube has it already.",
    fix:
      "See its assignments with qvm-pci list QUBE (on 4.3, add --assignments). Take the device away until none is " +
      "left, with qvm-pci unassign QUBE dom0:ADDRESS (detach on 4.2), and assign it once, with all the options that " +
      "it needs. That is also how an option is changed.",
  },
  "pci-needs-hvm": {
    severity: "critical",
    patterns: [
      // qubes-core-admin: qubes/ext/pci.py, qubes/vm/qubesvm.py
      "Can't attach PCI device to VM in pvh mode",
      "pvh mode can't be set if pci devices are",
      // Xen: tools/libs/light/libxl_x86.c
      "passthrough not yet supported for x86 PVH guests",
    ],
    explains: ["domain-not-created"],
    message: "A qube in PVH mode cannot have a PCI device.",
    fix: "Shut the qube down, run qvm-prefs QUBE virt_mode hvm, and assign the device then. qvm-gpu apply QUBE does both.",
  },
  "needs-fixed-memory": {
    severity: "critical",
    patterns: [
      // Xen: tools/libs/light/libxl_create.c, in its earlier and its present wording
      "assignment for HVM guest failed due to PoD enabled",
      "passthrough but not supported together with PoD",
      // Xen: xen/arch/x86/mm/p2m-pod.c
      /out of PoD memory/,
    ],
    explains: ["domain-not-created"],
    message: "The qube is set to take part in memory balancing, and cannot: it has a PCI device, or no balloon driver.",
    fix: "Run qvm-prefs QUBE maxmem 0, and set its `memory` to all that it needs. qvm-gpu apply QUBE does both.",
  },
  "pci-in-use": {
    severity: "critical",
    patterns: [
      // libvirt: src/hypervisor/virhostdev.c, src/util/virpci.c
      "is in use by driver xenlight",
      /is in use by driver \w{1,12},? domain/,
      /PCI device [\da-f:.]{7,12} is (?:already )?in use/,
      /Not (?:reattaching|detaching|resetting) active device [\da-f]{4}:/,
      // Xen: tools/libs/light/libxl_pci.c
      "already assigned to a different guest",
      /PCI device (?:[\da-f:.]{7,12} )?(?:is )?already (?:attached|assigned) to (?:a|another|a different) (?:domain|guest)/,
      // Linux: drivers/xen/xen-pciback/xenbus.c
      /Couldn't locate PCI device .{0,20}perhaps already in.use/,
    ],
    explains: ["pci-reset-failed", "domain-not-created"],
    message: "Another qube is using the device.",
    fix:
      "Save your work in the qube that the message names and shut it down, or let qvm-gpu switch QUBE do that. If it " +
      "should not have the device at all, take it away with qvm-pci. If it is halted already, libvirt's record is " +
      "stale: restart the machine.",
  },
} satisfies Record<string, Cause>;
