/** The ways into docs/troubleshooting.md for a reader who has no code yet. */
import type { CauseCode } from "../dom0-agent/causes/table.ts";

export interface Symptom {
  title: string;
  /** Its row in the table at the top of the page. */
  problem: string;
  /** What to do before looking at the clues. */
  first: string;
  clues: [seen: string, ...codes: CauseCode[]][];
}

export const SYMPTOMS: Symptom[] = [
  {
    title: "The qube does not start",
    problem: "Starting the qube gives an error, or takes very long and then fails.",
    first:
      "In dom0, pass the error to qvm-gpu with `qvm-start QUBE 2>&1 | qvm-gpu explain`. If that names no cause, run " +
      "`sudo qvm-gpu explain --qube QUBE` straight afterwards, which reads the logs of that start.",
    clues: [
      ["No qube with a PCI device starts", "no-iommu", "no-vtx"],
      ["No qube starts at all", "pool-full", "pool-not-active", "qmemman-down", "no-vtx"],
      ["`qvm-pci` refuses the card", "attach-needs-assign", "pci-needs-hvm", "device-assigned-twice"],
      [
        "The error names the device",
        "pci-in-use",
        "pci-reset-failed",
        "device-missing",
        "device-unsafe",
        "pciback-bind-failed",
        "fallen-off-bus",
      ],
      ["The error names a volume", "volume-missing", "volume-left-over"],
      ["The error names memory", "not-enough-memory"],
      [
        "The error is `libxenlight failed to create new domain`",
        "domain-not-created",
        "stubdom-no-dma-memory",
        "pci-attach-timeout",
        "stubdom-start-timeout",
        "rmrr-refused",
        "needs-fixed-memory",
      ],
      [
        "The error is `Cannot connect to qrexec agent`",
        "qrexec-timeout",
        "no-bootable-kernel",
        "root-mount-panic",
        "qube-out-of-memory",
      ],
      ["It starts with the card only if it has little memory", "pci-memory-hole"],
    ],
  },
  {
    title: "The qube shows no windows",
    problem: "The qube runs, but no program opens on your screen.",
    first:
      "In dom0, run `qvm-gpu health QUBE`. You can still run a command in the qube without a window, with " +
      "`qvm-run --no-gui --pass-io QUBE COMMAND`.",
    clues: [
      ["It began when the driver was installed or updated", "xorg-conf-breaks-gui"],
      ["It began at some other time", "gui-failed", "no-space"],
      ["`qvm-run --no-gui` hangs too", "qrexec-timeout", "guest-timeout"],
    ],
  },
  {
    title: "nvidia-smi fails",
    problem: "`nvidia-smi` in the qube prints an error, or lists no card.",
    first:
      "nvidia-smi's own message seldom tells the cause. In dom0, run `qvm-gpu health QUBE`, which also reads the " +
      "qube's kernel log.",
    clues: [
      ["The command is not found", "driver-not-installed"],
      [
        "It cannot communicate with the driver, and no module is built",
        "module-missing-for-kernel",
        "dom0-kernel-in-qube",
        "headers-missing",
        "build-failed",
      ],
      [
        "It cannot communicate with the driver, and the module does not load",
        "driver-not-loaded",
        "gpu-not-seen",
        "nouveau-bound",
        "legacy-gpu",
        "driver-too-old",
        "open-module-unsupported-gpu",
        "bar-unassigned",
        "secure-boot-rejected",
      ],
      [
        "It says `No devices were found`",
        "rm-init-failed",
        "open-module-required",
        "gsp-firmware-missing",
        "vbios-unreadable",
        "swiotlb-full",
      ],
      ["It says `Driver/library version mismatch`", "driver-library-mismatch"],
      [
        "It worked, and now the GPU is lost or it hangs",
        "fallen-off-bus",
        "gpu-lost-to-suspend",
        "xid-firmware",
        "xid-hardware",
      ],
      ["It fails only in a container", "container-lost-gpu", "container-selinux"],
    ],
  },
  {
    title: "A program does not use the card",
    problem: "`nvidia-smi` works, but Ollama, PyTorch, a game or a container fails or is slow.",
    first:
      "In dom0, run `qvm-gpu test QUBE`. If that passes, the card and the driver work, so give the program's output " +
      "to [`explain`](#explaining-a-log).",
    clues: [
      ["CUDA does not start, or a library is missing", "cuda-init-failed", "driver-library-missing", "cuda-too-new"],
      ["PyTorch or Ollama sees the card and cannot use it", "program-lacks-gpu-arch", "cuda-toolkit-mismatch"],
      ["It runs out of memory", "vram-full", "qube-out-of-memory"],
      [
        "A container does not start with the card",
        "container-runtime-missing",
        "cdi-spec-stale",
        "container-selinux",
        "container-hook-failed",
      ],
      ["A game or a 3D program is slow", "software-rendering", "offload-failed", "vulkan-failed"],
      ["Steam or Wine does not start", "no-32bit-libraries"],
    ],
  },
  {
    title: "It broke after an update",
    problem: "The GPU worked until you updated the template, dom0 or the firmware.",
    first:
      "Shut the template down and restart the qube, so that it has the whole update. Then run `qvm-gpu health QUBE` " +
      "in dom0. If the driver is broken, `qvm-gpu apply QUBE` repairs what it can. Next time, use " +
      "[`update`](updates.md), which reverts an update that breaks the driver.",
    clues: [
      [
        "The kernel was updated",
        "module-missing-for-kernel",
        "build-failed",
        "headers-missing",
        "dkms-stale-tree",
        "root-mount-panic",
      ],
      [
        "The driver was updated",
        "driver-library-mismatch",
        "cdi-spec-stale",
        "xorg-conf-breaks-gui",
        "legacy-gpu",
        "open-module-unsupported-gpu",
      ],
      ["dom0 or the firmware was updated", "stubdom-start-timeout", "pci-memory-hole", "device-missing", "no-iommu"],
      [
        "The update could not download",
        "repo-unreachable",
        "apt-lists-stale",
        "repo-key-rejected",
        "repo-date-rejected",
      ],
      [
        "The update could not install",
        "no-space",
        "package-conflict",
        "package-not-found",
        "package-lock",
        "package-interrupted",
      ],
    ],
  },
];
