import type { Cause } from "../cause.ts";

/** What the checks of a running qube find by looking. */
export const healthCauses = {
  "gpu-not-seen": {
    severity: "critical",
    explains: ["driver-not-loaded"],
    message: "A GPU is assigned to QUBE, but is not on the qube's PCI bus.",
    fix: "Restart QUBE: a device arrives only as the qube starts. If it stays, run: qvm-gpu doctor",
  },
  "driver-not-installed": {
    severity: "critical",
    explains: ["module-missing-for-kernel", "nouveau-bound"],
    message: "The NVIDIA driver is not installed, or nvidia-smi is missing from it.",
    fix: "Install it with: qvm-gpu apply QUBE",
  },
  "smi-failed": {
    severity: "critical",
    message: "nvidia-smi fails or hangs, for no reason that qvm-gpu knows.",
    fix: "Restart QUBE. If it stays, ask for help with the output of: qvm-gpu report",
  },
  "cuda-not-ready": {
    severity: "critical",
    message: "nvidia-smi answers, but CUDA cannot initialise.",
    fix: "Run: qvm-gpu apply QUBE. If it stays, a file of the driver is gone: reinstall NVIDIA's packages there.",
  },
  "offload-failed": {
    severity: "critical",
    message: "OpenGL programs cannot use the GPU: glxinfo fails under nvrun, or is missing.",
    fix: "Restart QUBE. If it stays, run: qvm-gpu apply QUBE",
  },
  "next-kernel-has-no-module": {
    severity: "warning",
    message: "The kernel that boots next has no NVIDIA module. The GPU will stop working at the next start.",
    fix: "Build it with: qvm-gpu apply QUBE",
  },
  "restart-needed": {
    severity: "warning",
    message: "The NVIDIA module on disk is not the one that is loaded.",
    fix: "Restart QUBE when it suits you.",
  },
  "template-updated": {
    severity: "warning",
    message: "The template has changed since QUBE started, and QUBE still runs the old system.",
    fix: "Restart QUBE when it suits you.",
  },
  "prefs-drifted": {
    severity: "warning",
    message: "A setting of QUBE is not what its GPU or the config needs.",
    fix: "Put it back with: qvm-gpu apply QUBE",
  },
  "devices-drifted": {
    severity: "warning",
    message: "The devices that are assigned to QUBE are not those of the config.",
    fix: "Put them back with: qvm-gpu apply QUBE",
  },
  "not-running": {
    severity: "warning",
    message: "QUBE is starting, paused or stopping, and cannot be asked.",
    fix: "Once it runs, ask again with: qvm-gpu health QUBE",
  },
  "not-made": {
    severity: "critical",
    message: "QUBE is in the config, and does not exist.",
    fix: "Make it with: qvm-gpu apply QUBE",
  },
} satisfies Record<string, Cause>;
