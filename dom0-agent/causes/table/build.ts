import type { Cause } from "../cause.ts";
import { unlessAnotherModuleFollows, unlessAnotherModulePrecedes } from "../other-modules.ts";

/** Why no kernel module was built. */
export const buildCauses = {
  "no-space": {
    severity: "critical",
    signs: [
      // The kernel gives the same error when it runs out of inotify watches, semaphores, keys or interrupts.
      /No space left on device(?<!(?:inotify|watch|semget|shmget|keyring|cgroup|\birq|\bMSI|bandwidth)[^\n]{0,120} No space left on device)/,
      /more space (?:needed )?on the \S{1,60} filesystem/,
      /installing package \S{1,100} needs \d{1,6} ?[KMG]i?B (?:more space )?on the/,
      /You don't have enough free space in/,
      /(?:Insufficient|not enough) (?:free )?space in (?:the )?download directory/,
      /error message indicates a disk full error/,
      /\/tmp\/\S{1,200} Disk quota exceeded/,
      /kein Speicherplatz mehr verf|Aucun espace disponible sur le p|No queda espacio en el dispositivo/,
    ],
    explains: ["build-failed", "repo-key-rejected", "package-interrupted", "package-script-failed", "root-mount-panic"],
    message: "A file system is full: the qube's root volume, or its /tmp.",
    fix:
      "Grow the root volume, for example with qvm-volume extend QUBE:root 30G (for an app qube, its template's). " +
      "Then run qvm-gpu apply QUBE, which also makes room in /tmp for the build.",
  },
  "headers-missing": {
    severity: "critical",
    signs: [
      ...[
        /kernel (?:headers|source) for this kernel do(?:es)? not seem to be installed/,
        /Module build for (?:kernel \S{1,80}|the currently running kernel) was skipped since the/,
        /No kernel headers were found/,
        /Your kernel (?:headers|source) for kernel \S{1,80} cannot be found/,
        /Missing \S{1,80} kernel headers/,
      ].map(unlessAnotherModulePrecedes),
      /(?:\/lib\/modules\/\S{1,80}\/(?:build|source)|\/usr\/src\/kernels\/[\w.+-]{1,80})\/?'?: No such file or directory/,
      /Is the correct kernel-devel package installed/,
      /Files needed for building modules against kernel/,
      /Unable to find the kernel source tree for the currently running kernel/,
      /kernel (?:source path|header file) '\S{1,160}' does not exist/,
      /kernel-devel-uname-r = \S{1,80} is needed by/,
    ],
    explains: ["build-failed"],
    message: "The kernel's headers are missing, so no NVIDIA module was built, even if the install reported success.",
    fix: "Install the headers (linux-headers-amd64 or kernel-devel) and build the module with: qvm-gpu apply QUBE",
    isInRoot: true,
    afterApply:
      "qvm-gpu has tried to install the headers, in vain: the repository may no longer have them for this kernel. Update the qube, so that it boots a newer one.",
  },
  "build-failed": {
    severity: "critical",
    signs: [
      ...[/Bad return status for module build/, /Building rpms failed/, /akmodsbuild: error: Bad exit status from/].map(
        unlessAnotherModuleFollows,
      ),
      /Consult \/var\/lib\/dkms\/nvidia\S{1,60}\/make\.log/,
      /Failed build dependencies:.{1,400}? is needed by nvidia/,
      /error processing package nvidia[\w-]{0,30}-dkms[\w-]{0,12} \(--configure\): .{0,140}?exit status 10/,
      /Building and installing nvidia\S{0,20}-kmod:? \[ ?FAILED/,
      /\/akmods\/nvidia\S{1,140}\.failed\.log/,
      /Build of \S{0,40}nvidia\S{0,30} failed for/,
      /failed for (?:module\(s\) )?(?:[\w.-]{1,40}\(\d{1,3}\)\s){0,8}nvidia[\w-]{0,20}\((?!21\))\d{1,3}\)/,
      /dkms (?:install|build) [^\n]{0,40}nvidia\S{1,40} -k \S{1,80} (?:exited|returned) 10/,
      /(?:nvidia[\w./-]{0,120}|\/nv-[\w-]{1,30})\.[ch]:\d{1,6}:(?:\d{1,4}:)? (?:fatal )?error:/,
      // make's own word for "Error" depends on the language.
      /nvidia[\w./-]{0,120}\.k?o\] (?:Error|Fehler|Erreur|Errore|Erro) \d/,
      /modpost: [^\n]{0,60}nvidia[\w-]{0,10}\.ko(?:\] undefined| uses GPL-only symbol)/,
      /Failed (?:CC sanity|CC version|Xen sanity|PREEMPT_RT sanity) check/,
      /(?:Unable|Failed) to build the NVIDIA kernel module/,
      /An error occurred while performing the step: 'Building kernel modules'/,
      /The nvidia(?:-\w{3,8})? kernel module was not created/,
    ],
    explains: ["module-missing-for-kernel", "package-interrupted"],
    message: "The NVIDIA module did not compile. Usually the kernel is newer than the driver supports.",
    fix:
      "The build log (make.log for DKMS, .failed.log for akmods) has the compiler's error. Update the driver, or set " +
      "the other module in the config (`driver: proprietary` or `driver: open`). Then run: qvm-gpu apply QUBE",
    cases: [
      {
        when: [/Could not install newly built RPMs/],
        message: "The NVIDIA module compiled, but dnf did not install its package.",
        fix: "The end of akmods' .failed.log has dnf's reason. Mend that, then run: qvm-gpu apply QUBE",
      },
      {
        when: [
          /dkms\/nvidia-current-open\/550[\d.]{1,12}\/build\/make\.log/,
          /nvidia-current-open\S{1,100} error: too few arguments to function 'pci_resize_resource'/,
        ],
        message: "The open NVIDIA module did not compile. Debian 13's does not build for its current kernel.",
        fix:
          "Set `driver: proprietary` in the config, and take nvidia-open-kernel-dkms out of `packages` if it is " +
          "there. Then run qvm-gpu apply QUBE, which recovers from the half-installed state.",
      },
    ],
    isInRoot: true,
  },
} satisfies Record<string, Cause>;
