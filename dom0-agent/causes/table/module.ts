import type { Cause } from "../cause.ts";
import { OUR_MODULE, unlessAnotherModuleFollows, unlessAnotherModulePrecedes } from "../other-modules.ts";

/** Why the kernel module does not load, or does not get the card. */
export const moduleCauses = {
  "secure-boot-rejected": {
    severity: "critical",
    signs: [
      /nvidia[\w.-]{0,30}'?\)?: (?:Key was rejected by service|Required key not available)/,
      /Kernel module load error: (?:Key was rejected by service|Required key not available)/,
      ...[
        /Loading of (?:unsigned module|module with (?:unavailable key|unsupported crypto)) is rejected/,
        /Lockdown: (?:[\w()-]{1,16}: )?(?:unsigned module loading|Loading of unsigned modules?) is restricted/,
      ]
        .map(unlessAnotherModuleFollows)
        .map(unlessAnotherModulePrecedes),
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
    signs: [
      new RegExp(`FATAL: (?:Module )?${OUR_MODULE} not found`),
      new RegExp(`Module ${OUR_MODULE} not found in directory`),
      new RegExp(`(?:Failed to find module|could not find module by name=?|module not found:) '${OUR_MODULE}'`),
      /nvidia[\w.-]{0,30}'?\)?: (?:-1 )?(?:Exec format error|Invalid module format)/,
      /nvidia\w{0,16}: version magic '/,
      /nvidia\w{0,16}: (?:disagrees about version of symbol|no symbol version for) module_layout/,
      /NVIDIA kernel module missing\. Falling back to nouveau/,
      // dkms status, unless it lists another version as installed.
      /nvidia[\w-]{0,20}(?:\/|, )[\d.]{3,12}: added(?!.{0,400}nvidia[\w-]{0,20}(?:\/|, )[\d.]{3,12}, \d)(?<!nvidia[^\n]{1,80}: installed.{0,400})/,
    ],
    explains: ["nouveau-bound"],
    message: "There is no NVIDIA module for the kernel that is running. On Fedora, akmods may still be building it.",
    fix: "Build it with: qvm-gpu apply QUBE",
    isInRoot: true,
    afterApply: "qvm-gpu has tried to build and load it, in vain. Read the build's output with: qvm-gpu logs QUBE",
  },
  "nouveau-bound": {
    severity: "critical",
    signs: [
      /probe routine was not called for/,
      /obtained ownership of the NVIDIA device/,
      /is already bound to (?:nouveau|nova)/,
      /driver in use: (?:nouveau|nova)/,
      /configuration: driver=nouveau/,
      /nouveau [\da-f:.]{12}: (?:NVIDIA [A-Z]{1,2}\w{2,4} \(|DRM: |bios: version)/,
      /^nouveau \d{6,8} \d/,
      /driver: nouveau v: kernel/,
      /Initialized nouveau [\d.]{3,8} (?:\d{8} )?for/,
      /Nouveau kernel driver is currently in use/,
    ],
    explains: ["rm-init-failed"],
    message: "nouveau (or nova_core) claimed the GPU before the NVIDIA driver could.",
    fix: "Blacklist nouveau with: qvm-gpu apply QUBE",
    cases: [
      {
        when: [/GPU [\da-f:.]{12} is already bound to (?:vfio|pciback|pci-stub)/],
        message: "The GPU is held for passthrough on this system, so the NVIDIA driver cannot have it here.",
        fix: "The NVIDIA driver belongs in the qube that gets the GPU, not on the host. Set that up with: qvm-gpu apply QUBE",
      },
    ],
    isInRoot: true,
    afterApply:
      "qvm-gpu has blacklisted it, in vain. Look in the qube for what loads it: /etc/modules-load.d, or a script.",
  },
} satisfies Record<string, Cause>;
