import type { Cause } from "../cause.ts";

/** A driver that does not suit the card, or whose parts do not suit each other. */
export const driverCauses = {
  "open-module-required": {
    severity: "critical",
    // Closed source: the proprietary module, as users quote it.
    patterns: [/requires use of the NVIDIA open/, /use of the NVIDIA open kernel modules/],
    explains: ["rm-init-failed"],
    message: "This GPU works only with the open module, and the proprietary one is installed.",
    fix: "Set `driver: open` in the config, and on Debian also `nvidia_repo: true`. Then run: qvm-gpu apply QUBE",
    isInRoot: true,
  },
  "legacy-gpu": {
    severity: "critical",
    patterns: [
      // Closed source: nv-kernel.o of 550.
      /(?:through|You can try) the NVIDIA [\w.-]{1,12} legacy/,
      /The [\d.]{3,12} NVIDIA driver will ignore/,
      // NVIDIA's open module: kernel-open/nvidia/nv-pci.c. nvidia-installer: misc.c.
      /ignoring the legacy GPU/,
      /legacy Linux graphics drivers and will be ignored/,
      // Debian: nvidia-legacy-check's preinst and templates, and nvidia-detect's output
      /The following unsupported devices are present in the machine/,
      /graphics card which is no longer handled by the NVIDIA driver/,
      /card is only supported (?:by the|up to the) (?:Tesla )?\d{3}/,
    ],
    explains: ["open-module-unsupported-gpu", "driver-too-old", "nouveau-bound"],
    message: "This branch of the driver has dropped the GPU.",
    fix:
      "Name the packages of the legacy branch under `packages` in the config, then run qvm-gpu apply QUBE. " +
      "That replaces the whole driver. Kepler cards need 470, and Maxwell to Volta cards 580 or earlier.",
    cases: [
      {
        when: [/NVIDIA 580\.xx legacy/],
        message: "This branch of the driver has dropped the GPU. The last one that supports it is 580.",
        fix:
          "On Fedora 44 or later, set `packages: [akmod-nvidia-580xx, xorg-x11-drv-nvidia-580xx-cuda]` in the config. " +
          "On Debian, use Debian's own driver (`nvidia_repo: false`). Either way it must be the proprietary module, " +
          "and stay on that branch. Then run: qvm-gpu apply QUBE",
      },
      {
        when: [/NVIDIA 470\.xx legacy/, /only supported by the Tesla 470/],
        message: "This branch of the driver has dropped the GPU. The last one that supports it is 470.",
        fix:
          "Set `packages` in the config: `[akmod-nvidia-470xx, xorg-x11-drv-nvidia-470xx-cuda]` on Fedora, or " +
          "`[nvidia-tesla-470-driver]` on Debian 12 (Debian 13 has none). Then run: qvm-gpu apply QUBE",
      },
    ],
    isInRoot: true,
  },
  "open-module-unsupported-gpu": {
    severity: "critical",
    patterns: [
      // NVIDIA's open module: src/nvidia/arch/nvalloc/unix/src/osapi.c, and osinit.c of 515
      /system is not supported by open/,
      /because it does not include the required GPU/,
      /Open nvidia\.ko is only ready for use on Data Center GPUs/,
      /To force use of Open nvidia\.ko on other GPUs/,
    ],
    explains: ["rm-init-failed"],
    message: "The open module does not support this GPU. Cards older than Turing need the proprietary one.",
    fix: "Set `driver: proprietary` in the config, then run: qvm-gpu apply QUBE",
    isInRoot: true,
  },
  "driver-too-old": {
    severity: "critical",
    patterns: [
      // NVIDIA's open module: src/nvidia/arch/nvalloc/unix/src/osapi.c. Older modules, as users quote them.
      /not supported by the NVIDIA [\d.]{3,12} driver/,
      /not supported by the [\d.]{3,12} NVIDIA (?:Linux )?(?:graphics )?driver/,
      /PCI ID: 10de:[\da-f]{4}\) installed in this system is not supported by the/,
      // nvidia-installer: misc.c. Then Debian's nvidia-detect, as users quote it.
      /do not appear to have an NVIDIA GPU supported by the/,
      /card is not supported by any driver version up to/,
    ],
    explains: ["rm-init-failed"],
    message: "The driver does not know this GPU: the card is newer than the driver.",
    fix:
      "On Debian, set `nvidia_repo: true` and `packages: [nvidia-open]` in the config, which takes the driver from " +
      "NVIDIA's own repository, or use a Fedora template. Then run: qvm-gpu apply QUBE",
    isInRoot: true,
  },
  "gsp-firmware-missing": {
    severity: "critical",
    // nouveau's files are named by chip, not by version, and gsp_log*.bin is optional. Error -2 is ENOENT.
    patterns: [
      // Linux: drivers/base/firmware_loader/main.c. NVIDIA's open module: osinit.c.
      /nvidia\/[\d.]{3,12}\/gsp(?!_log)\w{0,12}\.bin(?:\.\w{2,3})? (?:failed(?! with error -(?!2\b)\d)|\(-2\))/,
      /RmFetchGspRmImages: No firmware image found/,
    ],
    explains: ["rm-init-failed"],
    message: "The GSP firmware of this driver version is missing, on disk or in the initramfs.",
    fix:
      "Install the firmware of exactly the driver's version (firmware-nvidia-gsp on Debian, xorg-x11-drv-nvidia on " +
      "Fedora), rebuild the initramfs and restart. If the version in the message is not the installed driver's, an " +
      "old module is still loaded or in the initramfs. This installs it again: qvm-gpu apply QUBE",
    isInRoot: true,
    afterApply:
      "qvm-gpu has tried to reinstall the firmware, without success. Give the qube's kernel log (sudo dmesg) to " +
      "qvm-gpu explain, or ask for help with the output of: qvm-gpu report QUBE",
  },
  "driver-library-mismatch": {
    severity: "critical",
    patterns: [
      // NVIDIA's open module: src/nvidia/arch/nvalloc/unix/src/osapi.c, kernel-open/nvidia-modeset/nvidia-modeset-linux.c
      /API mismatch: the (?:client|NVIDIA kernel module)/,
      /kernel module and all NVIDIA driver components/,
      /Version mismatch: nvidia\.ko/,
      // Linux: kernel/module/version.c
      /nvidia[_-]\w{3,8}: disagrees about version of symbol nv/,
      // TensorFlow: stream_executor/cuda/cuda_diagnostics.cc
      /kernel version [\d.]{3,12} does not match DSO version/,
      // Ollama: gpu/ and discover/, which give NVML's and CUDA's codes.
      /(?:nvml vram init failure: 18|(?:driver library|cudart) init failure: 80[34])\b/,
      // Closed source: libcuda 550, and NVML and its bindings as users quote them.
      /unsupported display driver \/ cuda driver combination/,
      /(?:cudaError|CUDA_ERROR_)(?:SYSTEM_?DRIVER_?MISMATCH|COMPAT_?NOT_?SUPPORTED)/,
      /forward compatibility was attempted on non supported HW/,
      /Driver [/-]? library version mis-?match/,
      /RM has detected an NVML\/RM version mismatch/,
      /NVIDIA driver's kernel and user space don't match/,
      /NVML_?ERROR_?LIB_?RM_?VERSION_?MISMATCH/,
    ],
    // An old module that is still loaded asks for its own firmware, which the update has removed.
    explains: ["rm-init-failed", "gsp-firmware-missing"],
    message: "The loaded NVIDIA module and the driver's libraries differ in version, as they do after an update.",
    fix:
      "Restart QUBE; if it is an app qube, shut its template down first. If that does not help, cat " +
      "/proc/driver/nvidia/version and the libraries differ on disk too: install module, libraries and firmware of " +
      "exactly one release from one source, and rebuild the initramfs, with: qvm-gpu apply QUBE",
    isInRoot: true,
    afterApply:
      "A restart has not cured it, so the qube has parts of two drivers. Remove the one that did not come from its package manager.",
  },
} satisfies Record<string, Cause>;
