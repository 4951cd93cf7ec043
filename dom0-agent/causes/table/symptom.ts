import type { Cause } from "../cause.ts";
import { OUR_MODULE } from "../other-modules.ts";

/** What only says that something else went wrong. Each is reported on its own when the log shows no reason. */
export const symptomCauses = {
  "driver-not-loaded": {
    severity: "critical",
    signs: [
      /(?:couldn't|could not|couldnt) communicate with the NVIDIA driver/,
      /NVIDIA-SMI has failed because/,
      /NVIDIA driver is not loaded/,
      /(?:NVML|nvml error|init\w{0,8}): Driver Not Loaded/,
      /NVML_?ERROR_?DRIVER_?NOT_?LOADED/,
      /Found no NVIDIA driver on your system/,
      /No NVIDIA (?:GPU|graphics adapter) found[.!]/,
      /NVIDIA probe routine failed for/,
      /None of the NVIDIA (?:devices|graphics adapters) were initialized/,
      new RegExp(`(?:could not|Failed to) insert (?:module )?'${OUR_MODULE}'`),
      /Failed to (?:initialize|load) the NVIDIA kernel module/,
      /Unable to load the (?:kernel module 'nvidia[\w-]{0,8}\.ko'|'nvidia-drm' kernel module)/,
      /Failed to query NVIDIA devices/,
      /kernel driver does not appear to be running on this host/,
    ],
    explains: ["cuda-too-new", "software-rendering"],
    message: "The NVIDIA module is not loaded. That is normal in a qube with no GPU, such as a template.",
    fix: "Find the reason with qvm-gpu health QUBE, or give the qube's whole kernel log (sudo dmesg) to qvm-gpu explain.",
    afterApply:
      "qvm-gpu has tried to load the driver, in vain. Give the qube's whole kernel log (sudo dmesg) to qvm-gpu explain, or ask for help with the output of: qvm-gpu report QUBE",
  },
  "domain-not-created": {
    severity: "critical",
    signs: [/libxenlight failed to create new.?domain/],
    message: "Xen could not create the qube, and this log does not say why.",
    fix:
      "Look for the reason in its stub domain's log, /var/log/xen/console/guest-QUBE-dm.log, and in libxl's with: " +
      "sudo qvm-gpu explain /var/log/libvirt/libxl/libxl-driver.log",
  },
  "qrexec-timeout": {
    severity: "critical",
    signs: [
      /Cannot connect to (?:'\S{1,31}' )?qrexec agent for \d/,
      /Cannot execute qrexec-daemon/,
      /qrexec-daemon startup failed/,
    ],
    message: "The qube did not answer in time: its boot was slow, or failed.",
    fix:
      "Look for the reason with qvm-gpu explain /var/log/xen/console/guest-QUBE.log. That log begins with the " +
      "kernel, so it is empty if the qube has no kernel or no GRUB, if its memory overlaps the card's PCI window, or " +
      "if it hangs early. After `qvm-prefs QUBE debug true`, a start shows its screen. qvm-gpu apply QUBE raises " +
      "qrexec_timeout and tries dom0's kernel. If it boots only with `memory: 2000`, it is the overlap.",
  },
} satisfies Record<string, Cause>;
