import type { Cause } from "../cause.ts";

/** What the checks of a running qube find by looking. */
export const healthCauses = {
  "gpu-not-seen": {
    severity: "critical",
    explains: ["driver-not-loaded"],
    message: "A GPU is assigned to QUBE, but is not on the qube's PCI bus.",
    fix: "Restart QUBE: a device arrives only as the qube starts. If that does not help, run: qvm-gpu doctor",
  },
  "driver-not-installed": {
    severity: "critical",
    explains: ["module-missing-for-kernel", "nouveau-bound"],
    message: "The NVIDIA driver is not installed, or nvidia-smi is missing from it.",
    fix: "Install it with: qvm-gpu apply QUBE",
    isInRoot: true,
    afterApply:
      "The packages are installed, and nvidia-smi is not among their files. Reinstall NVIDIA's packages in the qube, or check `packages` in the config.",
  },
  "smi-failed": {
    severity: "critical",
    message: "nvidia-smi fails or hangs, for no reason that qvm-gpu knows.",
    fix: "Restart QUBE. If that does not help, ask for help with the output of: qvm-gpu report",
  },
  "cuda-not-ready": {
    severity: "critical",
    message: "nvidia-smi answers, but CUDA cannot initialise.",
    fix:
      "Run: qvm-gpu apply QUBE. If that does not help, a file of the driver is gone: reinstall NVIDIA's packages " +
      "there.",
    isInRoot: true,
    afterApply:
      "qvm-gpu has tried to load the driver, without success. A file of the driver is gone: reinstall NVIDIA's " +
      "packages in the qube.",
  },
  "offload-failed": {
    severity: "critical",
    message: "OpenGL programs cannot use the GPU: glxinfo fails under nvrun, or is missing.",
    fix: "Restart QUBE. If that does not help, run: qvm-gpu apply QUBE",
    isInRoot: true,
    afterApply:
      "Check that glxinfo and NVIDIA's GLX library are installed in the qube, or ask for help with the output of: qvm-gpu report QUBE",
  },
  "next-kernel-has-no-module": {
    severity: "warning",
    message: "The kernel that boots next has no NVIDIA module. The GPU will stop working at the next start.",
    fix: "Build it with: qvm-gpu apply QUBE",
    isInRoot: true,
    afterApply: "qvm-gpu has tried to build it, without success. Read the build's output with: qvm-gpu logs QUBE",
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
    message: "QUBE is starting, paused or stopping, so it cannot be checked.",
    fix: "Once it runs, ask again with: qvm-gpu health QUBE",
  },
  "not-made": {
    severity: "critical",
    message: "QUBE is in the config, and does not exist.",
    fix: "Make it with: qvm-gpu apply QUBE",
  },
  "card-changed": {
    severity: "critical",
    explains: ["devices-drifted"],
    message: "A card of QUBE has been replaced, moved, renumbered or taken out.",
    fix: 'If its address has changed, correct "devices" in the config. Then run: qvm-gpu apply QUBE',
  },
  "devices-set-aside": {
    severity: "warning",
    explains: ["devices-drifted"],
    message: "Devices of QUBE were unassigned temporarily, so that it could start while another qube had the card.",
    fix: "Any of these commands assigns them again: qvm-gpu resume, qvm-gpu switch QUBE, qvm-gpu rollback QUBE",
  },
  "template-rolled-back": {
    severity: "warning",
    message: "QUBE is not set up any more: its template has been rolled back.",
    fix: "To set both up, run qvm-gpu apply QUBE. To undo the rest, run: qvm-gpu rollback QUBE",
  },
  "template-changed": {
    severity: "info",
    message: "QUBE has another template than the one on which it was verified.",
    fix: "To see whether it works, run: qvm-gpu health --start QUBE",
  },
} satisfies Record<string, Cause>;
