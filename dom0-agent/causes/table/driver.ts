import type { Cause } from "../cause.ts";

/** A driver that does not suit the card, or whose parts do not suit each other. */
export const driverCauses = {
  "open-module-required": {
    severity: "critical",
    signs: [/requires use of the NVIDIA open/, /use of the NVIDIA open kernel modules/],
    explains: ["rm-init-failed"],
    message: "This GPU works only with the open module, and the proprietary one is installed.",
    fix: "Set `driver: open` in the config, and on Debian also `nvidia_repo: true`. Then run: qvm-gpu apply QUBE",
    isInRoot: true,
  },
  "legacy-gpu": {
    severity: "critical",
    signs: [
      /through the NVIDIA [\w.-]{1,12} legacy/,
      /The [\d.]{3,12} NVIDIA driver will ignore/,
      /ignoring the legacy GPU/,
      /legacy Linux graphics drivers and will be ignored/,
      /The following unsupported devices are present in the machine/,
      /card is only supported (?:by the|up to the) (?:Tesla )?\d{3}/,
      /graphics card which is no longer handled by the NVIDIA driver/,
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
          "On Debian, use Debian's own driver (`nvidia_repo: false`). Then run: qvm-gpu apply QUBE",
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
    signs: [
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
    signs: [
      /not supported by the NVIDIA [\d.]{3,12} driver/,
      /not supported by the [\d.]{3,12} NVIDIA (?:Linux )?(?:graphics )?driver/,
      /PCI ID: 10de:[\da-f]{4}\) installed in this system is not supported by the/,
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
    signs: [
      /nvidia\/[\d.]{3,12}\/gsp(?!_log)\w{0,12}\.bin(?:\.\w{2,3})? (?:failed(?! with error -(?!2\b)\d)|\(-2\))/,
      /RmFetchGspRmImages: No firmware image found/,
    ],
    explains: ["rm-init-failed"],
    message: "The GSP firmware of this driver version is missing, on disk or in the initramfs.",
    fix: "Install it again with: qvm-gpu apply QUBE",
    isInRoot: true,
    afterApply:
      "qvm-gpu has tried to reinstall the firmware, in vain. Give the qube's kernel log (sudo dmesg) to qvm-gpu explain, or ask for help with the output of: qvm-gpu report QUBE",
  },
  "driver-library-mismatch": {
    severity: "critical",
    signs: [
      /Driver\/library version mismatch/,
      /API mismatch: the (?:client|NVIDIA kernel module)/,
      /kernel module and all NVIDIA driver components/,
      /Version mismatch: nvidia\.ko/,
      /nvidia[_-]\w{3,8}: disagrees about version of symbol nv/,
      /RM has detected an NVML\/RM version mismatch/,
      /NVIDIA driver's kernel and user space don't match/,
      /NVML_?ERROR_?LIB_?RM_?VERSION_?MISMATCH/,
      /unsupported display driver \/ cuda driver combination/,
      /(?:cudaError|CUDA_ERROR_)SYSTEM_?DRIVER_?MISMATCH/,
      /forward compatibility was attempted on non supported HW/,
      /kernel version [\d.]{3,12} does not match DSO version/,
    ],
    explains: ["rm-init-failed"],
    message: "The loaded NVIDIA module and the driver's libraries differ in version, as they do after an update.",
    fix: "Restart QUBE; if it is an app qube, shut its template down first. If it stays, run: qvm-gpu apply QUBE",
    isInRoot: true,
    afterApply:
      "A restart has not cured it, so the qube has parts of two drivers. Remove the one that did not come from its package manager.",
  },
} satisfies Record<string, Cause>;
