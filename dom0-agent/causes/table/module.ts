import type { Cause } from "../cause.ts";
import { OUR_MODULE, unlessAnotherModuleFollows, unlessAnotherModulePrecedes } from "../other-modules.ts";

/** Why the kernel module does not load, or does not get the card. */
export const moduleCauses = {
  "secure-boot-rejected": {
    severity: "critical",
    patterns: [
      // kmod: tools/modprobe.c. nvidia-installer: kernel.c.
      /nvidia[\w.-]{0,30}'?\)?: (?:Key was rejected by service|Required key not available)/,
      /Kernel module load error: (?:Key was rejected by service|Required key not available)/,
      // Linux: kernel/module/signing.c, security/lockdown/lockdown.c
      ...[
        /Loading of (?:unsigned module|module with (?:unavailable key|unsupported crypto)) is rejected/,
        /Lockdown: (?:[\w()-]{1,16}: )?(?:unsigned module loading|Loading of unsigned modules?) is restricted/,
      ]
        .map(unlessAnotherModuleFollows)
        .map(unlessAnotherModulePrecedes),
      // nvidia-installer: kernel.c
      /was not signed by a key that is trusted by the kernel/,
    ],
    explains: ["module-missing-for-kernel"],
    message: "The kernel loads only signed modules, and does not trust the key of the NVIDIA module.",
    fix:
      "A qube has no Secure Boot, so take `module.sig_enforce` and `lockdown` off the kernel line in the qube's " +
      "/etc/default/grub and rebuild grub.cfg. Where Secure Boot is on, enrol the module's key with mokutil --import.",
  },
  "module-missing-for-kernel": {
    severity: "critical",
    // "modinfo: ERROR: Module nvidia not found" is no sign: a healthy Debian says it, as its module has another name.
    patterns: [
      // kmod: tools/modprobe.c, libkmod/libkmod-module.c. systemd: src/shared/module-util.c.
      new RegExp(`FATAL: (?:Module )?${OUR_MODULE} not found`),
      new RegExp(`Module ${OUR_MODULE} not found in directory`),
      new RegExp(`(?:Failed to find module|could not find module by name=?|module not found:) '${OUR_MODULE}'`),
      /nvidia[\w.-]{0,30}'?\)?: (?:-1 )?(?:Exec format error|Invalid module format)/,
      // Linux: kernel/module/main.c, version.c
      /nvidia\w{0,16}: version magic '/,
      /nvidia\w{0,16}: (?:disagrees about version of symbol|no symbol version for) module_layout/,
      // RPM Fusion's xorg-x11-drv-nvidia: nvidia-fallback.service
      /NVIDIA kernel module missing\. Falling back to nouveau/,
      // DKMS: dkms.in. Its status, unless it lists another version as installed.
      /nvidia[\w-]{0,20}(?:\/|, )[\d.]{3,12}: added(?!.{0,400}nvidia[\w-]{0,20}(?:\/|, )[\d.]{3,12}, \d)(?<!nvidia[^\n]{1,80}: installed.{0,400})/,
    ],
    explains: ["nouveau-bound"],
    message: "There is no NVIDIA module for the kernel that is running. On Fedora, akmods may still be building it.",
    fix:
      "Install the headers of the kernel that runs, and build the module for it: dkms autoinstall on Debian, or " +
      "akmods --force on Fedora. A driver from NVIDIA's .run file is not rebuilt for new kernels unless it uses " +
      "DKMS. This builds it, and has later kernels get one too: qvm-gpu apply QUBE",
    isInRoot: true,
    afterApply:
      "qvm-gpu has tried to build and load it, without success. Read the build's output with: qvm-gpu logs QUBE",
  },
  "nouveau-bound": {
    severity: "critical",
    patterns: [
      // NVIDIA's open module: kernel-open/nvidia/nv.c, nv-pci.c
      /probe routine was not called for/,
      /obtained ownership of the NVIDIA device/,
      /is already bound to (?:nouveau|nova)/,
      // pciutils: ls-kernel.c. Then lshw, nouveau itself, lsmod and inxi, as users quote them.
      /driver in use: (?:nouveau|nova)/,
      /configuration: driver=nouveau/,
      /nouveau [\da-f:.]{12}: (?:NVIDIA [A-Z]{1,2}\w{2,4} \(|DRM: |bios: version)(?!.{0,1500}nouveau[^\n]{0,50}(?:probe[^\n]{0,24}|init) failed with)/,
      /^nouveau \d{6,8} \d/,
      /driver: nouveau v: kernel/,
      /Initialized nouveau [\d.]{3,8} (?:\d{8} )?for/,
      // nvidia-installer: misc.c
      /Nouveau kernel driver is currently in use/,
    ],
    explains: ["rm-init-failed"],
    message: "nouveau (or nova_core) claimed the GPU before the NVIDIA driver could.",
    fix:
      "Blacklist nouveau and nova_core in /etc/modprobe.d, or with modprobe.blacklist= on the kernel line: " +
      "rd.driver.blacklist= covers only the initramfs. Then rebuild the initramfs and restart. All that is done by: " +
      "qvm-gpu apply QUBE",
    cases: [
      {
        when: [/GPU [\da-f:.]{12} is already bound to (?:vfio|pciback|pci-stub)/],
        message: "The GPU is held for passthrough on this system, so the NVIDIA driver cannot have it here.",
        fix: "The NVIDIA driver belongs in the qube that gets the GPU, not on the host. Set that up with: qvm-gpu apply QUBE",
      },
    ],
    isInRoot: true,
    afterApply:
      "qvm-gpu has blacklisted it, and it still loads. Look in the qube for what loads it: /etc/modules-load.d, or a " +
      "script.",
  },
} satisfies Record<string, Cause>;
