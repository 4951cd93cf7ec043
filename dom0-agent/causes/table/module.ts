import type { Cause } from "../cause.ts";

/** Building the kernel module and loading it. */
export const moduleCauses = {
  "headers-missing": {
    severity: "critical",
    signs: [
      /kernel headers for this kernel do(?:es)? not seem/,
      /\/build: No such file or directory/,
      /No kernel headers were found/,
    ],
    explains: ["build-failed"],
    message: "The kernel's headers are missing, so no NVIDIA module was built.",
    fix: "Install the headers and build the module with: qvm-gpu apply QUBE",
  },
  "build-failed": {
    severity: "critical",
    signs: [/Bad return status for module build/, /Building rpms failed/],
    explains: ["module-missing-for-kernel"],
    message: "The NVIDIA module did not compile.",
    fix: "The open module of Debian 13 does not compile for its current kernel: set `driver: proprietary` in the config. Then run: qvm-gpu apply QUBE",
  },
  "module-missing-for-kernel": {
    severity: "critical",
    signs: [/FATAL: Module nvidia\S{0,30} not found/],
    explains: ["driver-not-loaded"],
    message: "There is no NVIDIA module for the kernel that is running.",
    fix: "Build it with: qvm-gpu apply QUBE",
  },
  "secure-boot-rejected": {
    severity: "critical",
    signs: [/nvidia\S{0,30} (?:Key was rejected by service|Required key not available)/],
    explains: ["driver-not-loaded"],
    message: "The kernel accepts only signed modules, and does not trust the NVIDIA module's key.",
    fix: "Remove `module.sig_enforce` and `lockdown` from the kernel line of QUBE, or enrol the module's key.",
  },
  "nouveau-bound": {
    severity: "critical",
    signs: [/probe routine was not called for/, /Kernel driver in use: (?:nouveau|nova)/],
    explains: ["rm-init-failed"],
    message: "nouveau (or nova_core) claimed the GPU before the NVIDIA driver could.",
    fix: "Blacklist it and restart the qube with: qvm-gpu apply QUBE",
  },
  "driver-not-loaded": {
    severity: "critical",
    signs: [/couldn't communicate with the NVIDIA driver/],
    explains: ["software-rendering"],
    message: "The NVIDIA module is not loaded. That is normal in a qube with no GPU.",
    fix: "Find out why with: qvm-gpu health QUBE",
  },
} satisfies Record<string, Cause>;
