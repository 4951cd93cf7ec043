import type { Cause } from "../cause.ts";

/** What the machine, its firmware or dom0's boot does not give a qube. */
export const platformCauses = {
  "no-vtx": {
    severity: "critical",
    patterns: [
      // libvirt: src/conf/capabilities.c. It names the first of these that the host lacks.
      "could not find capabilities for arch=x86_64",
      "capabilities for ostype=hvm",
      "capabilities for ostype=xenpvh",
      /not find capabilities for (?:\w{4,10}.\w{3,8} ){0,2}domaintype.(?:xen|kvm)/,
      // Its earlier releases, as users quote them.
      /(?:unknown|no supported architecture for) OS type '?hvm/,
      // Xen: xen/arch/x86/hvm/vmx/vmcs.c, svm/svm.c
      /CPU\d{1,3}: (?:VMX disabled by BIOS|VMXON failed|AMD SVM Extension is disabled in BIOS)/,
      // qubes-core-admin: qvm-tools/qubes-hcl-report. Then Qubes' installer, as users quote it.
      /\bHVM: Not active/,
      /Missing features:? HVM\/VT-x\/AMD-V(?!,? IOMMU)/,
    ],
    explains: ["domain-not-created"],
    message: "The processor's virtualisation (VT-x or AMD-V) is off or absent, so Xen cannot run this kind of qube.",
    fix:
      "Switch on VT-x (Intel) or SVM (AMD) in the firmware settings, and VT-d or IOMMU with it. Then power the " +
      "machine off and on. If Qubes runs inside VMware, VirtualBox or another hypervisor, install it directly on the " +
      "computer.",
  },
  "no-iommu": {
    severity: "critical",
    patterns: [
      // Xen: tools/libs/light/libxl_pci.c, libxl_create.c
      "cannot be assigned - no IOMMU",
      /xc_assign_device failed: (?:Function not implemented|Operation not supported)/,
      /passthrough not supported on this platform/,
      // Xen: xen/drivers/passthrough/iommu.c, vtd/dmar.c
      /I\/O virtuali[sz]ation disabled/,
      /Failed to parse ACPI DMAR\.? Disabling VT-d/,
      // qubes-core-admin: qubes/vm/qubesvm.py, qvm-tools/qubes-hcl-report
      "hardware does not support IOMMU/VT-d",
      "Failed to start an HVM qube with PCI devices assigned",
      /does not support IOMMU \/ VT-d/,
      /I\/O MMU: Not active/,
      // libvirt: src/qemu/qemu_domain.c
      "host doesn't support passthrough of host PCI devices",
      // Qubes' installer, as users quote it.
      /Missing features:? (?:HVM\/VT-x\/AMD-V,? )?IOMMU\/VT-d/,
    ],
    explains: ["pci-attach-timeout"],
    message: "The IOMMU is off or absent, so no PCI device can be given to a qube.",
    fix:
      "Switch on VT-d (Intel) or IOMMU (AMD) in the firmware settings. If it is on already, update the firmware: " +
      "its tables may be faulty, which sudo xl dmesg then says. Check with: qvm-gpu doctor",
  },
  "rmrr-refused": {
    severity: "critical",
    // "It's risky to assign" and the lines that list the regions are left out: the device is then given.
    patterns: [
      // Xen: xen/drivers/passthrough/vtd/iommu.c, which refuses with EPERM, and pci.c
      /disallowed to assign .{0,30}with shared RMRR/,
      /RMRR mapping failed/,
      /\bassign \(?[\da-f:.]{12}\)? (?:to dom\d{1,5} )?failed \(-1\)/,
      // Xen: tools/libs/light/libxl_pci.c, libxl_dm.c
      "xc_assign_device failed: Operation not permitted",
      /RDM conflict at 0x(?<!Ignoring.{0,30})/,
      // Linux: drivers/iommu/iommu.c. Then its earlier wording, as users quote it.
      /this device have a 1:1 IOMMU mapping, rejecting/,
      "ineligible for IOMMU domain attach",
    ],
    explains: ["pci-attach-timeout"],
    message: "The firmware reserves memory for the device (an RMRR), so the device cannot be isolated and is refused.",
    fix:
      "Update the firmware, and switch off the feature that reserves the memory: legacy USB support, or a server's " +
      "monitoring of that slot. Or try another slot. The last resort on Qubes is `no_strict_reset: true` on the device, " +
      "which also relaxes this check. That weakens isolation: devices that share the region can reach each other.",
  },
  "pciback-bind-failed": {
    severity: "critical",
    patterns: [
      // Linux: drivers/xen/xen-pciback/pci_stub.c
      /Error parsing pci.?devs.?to.?hide/,
      /pciback[^\n]{0,30}(?:error -?\d{1,3} initializing device|probe (?:of \S{12} |with driver pciback )?failed)/,
      // Xen: tools/libs/light/libxl_pci.c
      "Looks like pciback driver not loaded",
      "Couldn't bind device to pciback",
      /PCI device [\da-f:.]{7,12} is not assignable/,
      // libvirt: src/util/virpci.c, today's and its earlier wordings
      /Failed to (?:add slot for|bind) PCI device .{0,20} to pciback/,
      /Failed to add (?:PCI device ID .{0,16} to pciback|driver .?pciback.? to driver.override)/,
      /Failed to load PCI (?:stub|driver) module (?:xen.)?pciback/,
      "Failed to trigger a probe for PCI device",
      /Failed to unbind PCI device .{0,20} from/,
      // qubes-core-admin-linux: dracut/modules.d/90qubes-pciback/qubes-pciback.sh
      "Bogus rd.qubes.hide_pci option",
      "Bogus PCI device list - fix your kernel command line",
      /Cannot unbind PCI devices(?! - not running)/,
      /Cannot find device '[\da-f_:.-]{4,60}' to hide/,
    ],
    explains: ["pci-attach-timeout"],
    message: "pciback, which holds devices for qubes, did not start or did not take the device.",
    fix:
      "Compare the addresses in dom0's /proc/cmdline (rd.qubes.hide_pci or xen-pciback.hide) with lspci: one that is " +
      "mistyped or gone is the usual reason. Correct it in /etc/default/grub, rebuild grub.cfg and restart; if dom0 " +
      "does not boot, press e in GRUB's menu and take the option out. If they are right, a driver of dom0 has the " +
      "card: hide it with qvm-gpu hide.",
  },
} satisfies Record<string, Cause>;
