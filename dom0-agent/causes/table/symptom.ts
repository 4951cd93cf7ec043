import type { Cause } from "../cause.ts";
import { OUR_MODULE } from "../other-modules.ts";
import { RESET_PASSED_OVER } from "./start.ts";

const READ_XEN_LOGS =
  "The reason is in its stub domain's log, /var/log/xen/console/guest-QUBE-dm.log, or in libxl's, " +
  "/var/log/libvirt/libxl/libxl-driver.log. If the qube starts without its PCI devices, the fault is with " +
  "those, and qvm-gpu doctor checks the host for them. This reads both logs: sudo qvm-gpu explain --qube QUBE";

/** What only says that something else went wrong. Each is reported on its own when the log shows no reason. */
export const symptomCauses = {
  "driver-not-loaded": {
    severity: "critical",
    patterns: [
      // NVIDIA's open module: kernel-open/nvidia/nv.c
      /No NVIDIA (?:GPU|graphics adapter) found[.!]/,
      /NVIDIA probe routine failed for/,
      /None of the NVIDIA (?:devices|graphics adapters) were initialized/,
      // kmod: tools/modprobe.c. systemd: src/shared/module-util.c. nvidia-installer: kernel.c.
      new RegExp(`(?:could not|Failed to) insert (?:module )?'${OUR_MODULE}'`),
      /Unable to load the (?:kernel module 'nvidia[\w-]{0,8}\.ko'|'nvidia-drm' kernel module)/,
      // nvidia-settings: src/libXNVCtrlAttributes/NvCtrlAttributesNvml.c
      /NVIDIA driver is not loaded/,
      // PyTorch: c10/cuda/CUDAFunctions.cpp. TensorFlow: stream_executor/cuda/cuda_diagnostics.cc.
      /Found no NVIDIA driver on your system/,
      /kernel driver does not appear to be running on this host/,
      // libnvidia-container: src/error.c. Ollama: gpu/, where 9 is NVML's code.
      /driver (?:rpc )?error: failed to process request/,
      /nvml vram init failure: 9\b(?!\s\d)/,
      // Closed source: libnvidia-ml and nvidia_drv.so 550, and nvidia-smi and nvidia-persistenced as users quote them.
      /(?:NVML|nvml error|init\w{0,8}): Driver Not Loaded/,
      /NVML_?ERROR_?DRIVER_?NOT_?LOADED/,
      /Failed to (?:initialize|load) the NVIDIA kernel module/,
      /(?:couldn't|could not|couldnt|can't|cannot) communicate with (?:the )?NVIDIA driver/,
      /NVIDIA-SMI has failed because/,
      /Failed to query NVIDIA devices/,
    ],
    explains: ["cuda-too-new", "software-rendering", "container-lost-gpu", "cuda-init-failed"],
    message: "The NVIDIA module is not loaded. That is normal in a qube with no GPU, such as a template.",
    fix:
      "If it began with an update, the new kernel has no module: install that kernel's headers and build it, with " +
      "qvm-gpu apply QUBE. Otherwise see in the qube that lspci shows the card, and run sudo modprobe nvidia. If " +
      "that fails, find the reason with qvm-gpu health QUBE, or give the qube's whole kernel log (sudo dmesg) to " +
      "qvm-gpu explain.",
    afterApply:
      "qvm-gpu has tried to load the driver, without success. Give the qube's whole kernel log (sudo dmesg) to " +
      "qvm-gpu explain, or ask for help with the output of: qvm-gpu report QUBE",
  },
  "domain-not-created": {
    severity: "critical",
    patterns: [
      // libvirt: src/libxl/libxl_domain.c
      "libxenlight failed to create new domain",
      // Xen: tools/libs/light/libxl_create.c, libxl_pci.c
      "unable to add pci devices",
      /libxl_{1,2}device_pci_add failed/,
      /cannot \(re-\)build domain/,
    ],
    message: "Xen could not create the qube.",
    fix: READ_XEN_LOGS,
    cases: [
      {
        when: [RESET_PASSED_OVER],
        message:
          "Xen could not create the qube. The failed reset is not the reason, because no-strict-reset makes Qubes " +
          "ignore it.",
        fix: READ_XEN_LOGS,
      },
    ],
  },
  "qrexec-timeout": {
    severity: "critical",
    patterns: [
      // qubes-core-admin: qubes/vm/qubesvm.py. qubes-core-qrexec: daemon/qrexec-daemon.c.
      "Cannot connect to qrexec agent",
      /(?:Cannot|Can't|Could not) connect to (?:the |'\S{1,31}' )?qrexec.?agent/,
      "qrexec-daemon startup failed",
      /(?:qrexec|sigchld).{0,120}Connection to the VM failed/,
      // Qubes 3.2, as users quote it.
      "Cannot execute qrexec-daemon",
    ],
    message: "The qube did not answer in time: its boot was slow, or failed.",
    fix:
      "Look for the reason with qvm-gpu explain --qube QUBE, which reads /var/log/xen/console/guest-QUBE.log. If " +
      "the boot was still going on, run qvm-prefs QUBE qrexec_timeout 300. If it ran out of memory, raise its " +
      "`memory`. That log begins with the " +
      "kernel, so it is empty if the qube has no kernel or no GRUB, if its memory overlaps the card's PCI window, or " +
      "if it hangs early. After `qvm-prefs QUBE debug true`, a start shows its screen. qvm-gpu apply QUBE raises " +
      "qrexec_timeout and tries dom0's kernel. If it boots only with `memory: 2000`, it is the overlap.",
  },
} satisfies Record<string, Cause>;
