import type { Cause } from "../cause.ts";

const READ_ITS_LOG = "sudo qvm-gpu explain --qube QUBE, which reads /var/log/xen/console/guest-QUBE-dm.log";

// Xen: tools/libs/light/libxl_dm.c. Then Qubes' patches to libvirt, in qubes-core-libvirt.
const FILE_MISSING =
  /could not access stubdomain (?:kernel|ramdisk)|emulator's (?:kernel|ramdisk) '\S{1,100}' not found/;
// Linux: mm/oom_kill.c. Only in a stub domain is QEMU named so shortly.
const QEMU_KILLED = /Kill(?:ed)? process \d{1,8} \(qemu\)/;

/** An HVM's QEMU runs in a small domain of its own, which starts first and takes the qube's devices. */
export const stubDomainCauses = {
  "stubdom-no-dma-memory": {
    severity: "critical",
    // That the buffer is only smaller than was asked for is no sign: good starts log that too.
    patterns: [
      // Linux before 6.12, as the stub domain's log has them.
      "Failed to get contiguous memory for DMA from Xen",
      "or the hypervisor memory is too fragmented",
      /Could not setup SWIOTLB/,
      // Linux: drivers/pci/xen-pcifront.c, where 12 is ENOMEM
      /\b12 Error setting up PCI Frontend/,
    ],
    explains: ["pci-attach-timeout", "stubdom-start-timeout", "swiotlb-full"],
    message: "The qube's stub domain got no memory for DMA: the host's memory below 4 GB is used up or fragmented.",
    fix: "Shut down other qubes and try again, or restart the machine and start QUBE first.",
  },
  "pci-attach-timeout": {
    severity: "critical",
    patterns: [
      // Xen: tools/libs/light/libxl_pci.c. In libxl_types.idl, -9 is TIMEDOUT. A good start may need a retry or two.
      /device.pci.add failed(?: for PCI device \S{3,40} \(?rc|:) -9\b/,
      /Retrying PCI add (?:[3-9]|10)\b/,
      /Retrying PCI add(?=.{0,600}(?:pci.add failed|unable to add pci))/,
      /Could not open '\/sys\/bus\/pci\/devices\/\S{12}\/config'(?!.{0,200}Retrying)/,
      "wasn't found in QEMU's 'query-pci' response",
      /qemu refused to add device/,
      // Xen: tools/libs/light/libxl_exec.c, libxl_pci.c. libxl also waits in vain when it takes a device away.
      /Device Model not ready(?!.{0,200}pci.remove)/,
      // Xen: tools/libs/light/libxl_device.c. It waits so after a failed start too, and then there is a more exact line.
      /Backend \/local\/domain\/0\/backend\/pci\/\d{1,5}\/0 not ready(?:(?=.{0,300}pci.add failed)|(?<=pci.add failed.{0,500}))/,
      // Qubes' patches to QEMU, in qubes-vmm-xen-stubdom-linux
      /Failed to find PCI device [\da-f:.]{7,12} in xenstore(?!.{0,200}Retrying)/,
    ],
    explains: ["domain-not-created"],
    message: "The device did not turn up in the qube or its stub domain in time.",
    fix:
      `Start the qube again: this can be a race. If that does not help, look for the reason with ${READ_ITS_LOG}. Where that ` +
      "is a lack of memory for DMA, shut down other qubes, or restart the machine and start this one first. Otherwise update dom0.",
  },
  "stubdom-start-timeout": {
    severity: "critical",
    patterns: [
      // Xen: tools/libs/light/libxl_dm.c, libxl_exec.c, libxl_create.c
      /Stubdom \d{1,5} for \d{1,5} start.?up.{0,3} (?:start.?up )?timed? out/,
      "startup: startup timed out",
      /device model(?: qmp proxy)?: (?:startup timed out|spawn failed)/,
      "device model did not start",
      FILE_MISSING,
      QEMU_KILLED,
    ],
    explains: ["domain-not-created"],
    message: "The qube's stub domain hung or died before its QEMU was ready.",
    fix:
      "Check dom0's clock with `date`, and set it if it is far behind. If you have patched the stub domain or xen.xml " +
      "after an old guide, take that out. Otherwise start the qube again, and update dom0 (Xen and the stub domain " +
      `together). To see where it stopped, run ${READ_ITS_LOG}.`,
    cases: [
      {
        when: [FILE_MISSING],
        message: "A file of the stub domain is missing from dom0.",
        fix:
          "If you moved it away to patch it, put the original back. Otherwise run sudo qubes-dom0-update " +
          "--action=reinstall xen-hvm-stubdom-linux, or install xen-hvm-stubdom-linux-full if the file's name has " +
          "`full` in it.",
      },
      {
        when: [QEMU_KILLED],
        message: "The qube's stub domain ran out of memory, and its QEMU was killed.",
        fix: "Give it more, for example with qvm-prefs QUBE stubdom_mem 500, and start the qube again.",
      },
    ],
  },
} satisfies Record<string, Cause>;
