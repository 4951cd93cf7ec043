import type { Cause } from "../cause.ts";

const NO_POWER = /does not have the necessary (?:external )?power cables/;
const NOT_RESET = /unexpected WPR2 already up/;
const NO_INTERRUPT =
  /Can't find an IRQ for your NVIDIA|No interrupts of any type are available|does not appear to be receiving interrupts/;

/** The card itself, as the driver meets it. */
export const cardCauses = {
  "fallen-off-bus": {
    severity: "critical",
    patterns: [
      // NVIDIA's open module: src/nvidia/arch/nvalloc/unix/src/osapi.c, osinit.c, kernel-open/common/inc/nvstatuscodes.h
      /fallen off the bus/,
      /Xid \([\w:.\s]{1,30}\): 79(?!\d)/,
      /GPU_IS_LOST/,
      /GPU lost from the bus/,
      // Closed source: nvidia-smi and libnvidia-ml 550.
      /GPU is lost/,
      /Unable to (?:determine|detect) the device handle for GPU[\da-f:.\s]{1,24}: Unknown Error/,
      // Linux: drivers/pci/pci.c
      /(?:nvidia|pciback|vfio-pci) [\da-f:.]{12}: (?:Unable to|can't) change power state from D3\w{0,4} to D0/,
      /(?:nvidia|pciback|vfio-pci) [\da-f:.]{12}: not ready \d{1,6}ms after [^\n]{1,20} giving up/,
      // A device that does not answer reads as all ones. libvirt: src/util/virpci.c. pciutils: lspci.c.
      "Unknown PCI header type '127'",
      /NVIDIA Corporation [^\n]{1,100}\(rev ff\)/,
      // So does a Thunderbolt bridge that is only asleep.
      /!!! Unknown header type 7f(?<!(?:bridge|Thunderbolt)(?:(?!nvidia).){0,300})/,
    ],
    explains: ["rm-init-failed", "xid-hardware", "vbios-unreadable", "pci-reset-failed"],
    message: "The GPU stopped answering on the PCI bus.",
    fix:
      "Power the machine off and on. If it follows a kill of the qube that had the card, shut that down cleanly " +
      "from now on. If it happens under load, check the card's power cables, cooling and slot. " +
      "If it happens as the qube starts, update dom0 and try `memory: 2000` in the config. If it happens " +
      "when the card is idle or after a suspend, try pcie_aspm=off or pcie_port_pm=off on dom0's kernel line.",
  },
  "bar-unassigned": {
    severity: "critical",
    // The kernel's own "BAR 1: no space" is no sign: it often finds room on a later pass.
    patterns: [
      // NVIDIA's open module: kernel-open/nvidia/nv-pci.c
      /I\/O region assigned to your NVIDIA device is invalid/,
      /BAR\d is 0M @ 0x0/,
      /request_mem_region failed for 0M/,
      /This is a 64-bit BAR mapped above \d{1,2}GB by the system/,
      /FATAL: Failed to re-allocate BAR1/,
      /Fatal Error while attempting to resize PCIe BARs/,
      // Closed source: the older modules, as users quote them.
      /The system BIOS may have misconfigured your (?:GPU|graphics card)/,
      // Linux: drivers/pci/setup-res.c
      /nvidia [\da-f:.]{12}: (?:can't enable device: )?BAR \d:? [^\n]{0,70}not (?:claimed|assigned)/,
      // Xen: tools/firmware/hvmloader/pci.c
      /pci dev [\da-f:]{4,5} bar \w\w size \w{1,18}: no space for resource/,
    ],
    explains: ["rm-init-failed"],
    message: "A memory window (BAR) of the GPU got no address.",
    fix:
      "The driver is not at fault: the card needs more PCI address space than it got. In the firmware settings, " +
      "switch Above 4G Decoding on, and Resizable BAR off so that the window is small. In a qube, update dom0, and " +
      "try `memory: 2000` to see whether its memory is in the way. Under another hypervisor, boot with UEFI " +
      "and enlarge the 64-bit MMIO space; on bare metal, try pci=realloc on the kernel line.",
  },
  "vbios-unreadable": {
    severity: "critical",
    // The kernel's "Invalid PCI ROM header signature" is no sign: cards that work get it too.
    patterns: [
      // Closed source: nv-kernel.o of 550.
      /Failed to copy vbios to system memory/,
      // NVIDIA's open module: src/nvidia/src/kernel/gpu/gsp/kernel_gsp.c, kernel_gsp_vbios_tu102.c, kernel_gsp_fwsec.c
      /failed to extract VBIOS image from ROM/,
      /did not find valid ROM signature/,
      /failed to locate expansion ROMs/,
      /failed to find BIT header in VBIOS image/,
    ],
    explains: ["rm-init-failed"],
    message:
      "The driver cannot read the card's video BIOS. That is typical of a laptop's GPU, whose ROM is in the system " +
      "firmware.",
    fix:
      "Power the machine off and on, and update its firmware and the driver. On a laptop, try the firmware's other " +
      "graphics mode (hybrid or discrete), and switch off whatever powers the card down. A virtual machine needs the " +
      "ROM handed to it: KVM can take it from a file, but Qubes has no supported way, so such a GPU may not work in " +
      "a qube.",
  },
  "swiotlb-full": {
    severity: "critical",
    patterns: [
      // Linux: kernel/dma/swiotlb.c, and its earlier wording as users quote it
      "swiotlb buffer is full",
      /Can not allocate SWIOTLB buffer earlier/,
      /Out of SW-IOMMU space/,
    ],
    explains: ["rm-init-failed"],
    message: "A device's driver got no room in the kernel's buffer for DMA (swiotlb).",
    fix:
      "Set swiotlb= on the qube's kernel line to twice the total that the message or dmesg shows (512 slots are " +
      "1 MiB), and restart it. Go up in such steps: a far larger buffer can fail too. With dom0's kernel, add it to " +
      "qvm-prefs QUBE kernelopts; with its own, to GRUB_CMDLINE_LINUX in its /etc/default/grub, and rebuild " +
      "grub.cfg. If the message shows few slots as used, or it returns after hours, the driver asks for too much at " +
      "once or leaks: try another kernel.",
  },
  "rm-init-failed": {
    severity: "critical",
    patterns: [
      // NVIDIA's open module: osinit.c, gsp/kernel_gsp*.c, kernel-open/nvidia/nv.c, nv-pci.c, nvidia-drm-drv.c
      /RmInitAdapter failed/,
      /rm_init_adapter(?:\(\d{1,2}\))? failed/,
      /bailing out of RmInitAdapter/,
      /failed to wait for GFW boot complete/,
      /failed to execute Booter Load/,
      /Cannot initialize GSP firmware RM/,
      /Failed to allocate NvKmsKapiDevice/,
      NO_POWER,
      NOT_RESET,
      NO_INTERRUPT,
      // Closed source: nvidia_drv.so and nvidia-smi 550.
      /Failed to initialize the NVIDIA GPU at PCI/,
      // Many tools say these words. They count as nvidia-smi's when they follow its name, or stand alone: on a line,
      // or for the commoner wording in the whole log, and not after another command.
      /^No devices were found/,
      /^No devices found\.?$(?<![$#] [^\n]{1,80}\n[^\n]{1,20})(?<!.{120})(?!.{100})/,
      /nvidia-smi.{0,60}?No devices (?:were )?found/,
    ],
    explains: ["gpu-no-interrupts", "xid-firmware", "driver-not-loaded"],
    message: "The NVIDIA module is loaded but could not start the GPU.",
    fix:
      "Power the machine off and on, and update dom0: stub domains before 4.2.11 cause this, and qvm-gpu doctor " +
      "checks for them. If that does not help, try a later driver (an RTX 50 card needs 580) or the other module " +
      "(`driver: open` or `driver: proprietary`), and run qvm-gpu apply QUBE. The NVRM lines before this one in the " +
      'qube\'s sudo dmesg often tell more. The last resort is `{address: "01:00.0", permissive: true}` under ' +
      "`devices`. That weakens isolation: the qube can then write all of the card's PCI configuration.",
    cases: [
      {
        when: [NO_POWER],
        message: "The GPU lacks its own power supply, so the driver does not start it.",
        fix: "Switch the machine off, and plug in every power connector of the card.",
      },
      {
        when: [NOT_RESET],
        message: "The GPU's firmware is still running from an earlier start, so the driver cannot start it afresh.",
        fix:
          "Power the machine off and on. If it happens again, the first failure of that boot is the real one: look " +
          "further up in the qube's sudo dmesg. Shut the qube down rather than kill it, and do not skip the card's " +
          "reset.",
      },
      {
        when: [NO_INTERRUPT],
        message: "The driver gets no interrupts from the GPU.",
        fix:
          "Update dom0. If the qube's kernel line has pci=nomsi or NVreg_EnableMSI=0, take that out; if it has " +
          "neither, try nvidia.NVreg_EnableMSI=0 there.",
      },
    ],
    isInRoot: true,
  },
} satisfies Record<string, Cause>;
