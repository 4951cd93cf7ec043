import type { Cause } from "../cause.ts";
import { OUR_MODULE, unlessAnotherModuleFollows, unlessAnotherModulePrecedes } from "../other-modules.ts";

/** As in 6.6.63-1.qubes.fc37.x86_64, 5.10.90-1.fc32.qubes.x86_64 and 4.19.84-1.pvops.qubes.x86_64. */
const DOM0_KERNEL = /\d\.\d{1,2}\.[\w.-]{1,24}\.qubes\b/.source;

/** Why no kernel module was built. */
export const buildCauses = {
  "no-space": {
    severity: "critical",
    patterns: [
      // The C library's ENOSPC, which is also given for a lack of inotify watches, semaphores, keys or interrupts.
      /No space left on device(?<!(?:inotify|watch|semget|shmget|keyring|cgroup|\birq|\bMSI|bandwidth)[^\n]{0,120} No space left on device)/,
      // rpm: lib/rpmprob.cc. dnf: dnf/base.py.
      /more space (?:needed )?on the (?!\S{0,5}\/lib\/modules)\/\S{0,60} filesystem/,
      /installing package \S{1,100} needs \d{1,6} ?[KMG]i?B (?:more space )?on the(?! \S{0,5}\/lib\/modules)/,
      // apt: apt-private/private-download.cc, apt-pkg/deb/dpkgpm.cc
      /You don't have enough free space in/,
      /error message indicates a disk full error/,
      // yum, tar and translations of ENOSPC, as users quote them.
      /(?:Insufficient|not enough) (?:free )?space in (?:the )?download directory/,
      /\/tmp\/\S{1,200} Disk quota exceeded/,
      /kein Speicherplatz mehr verf|Aucun espace disponible sur le p|No queda espacio en el dispositivo/,
    ],
    explains: ["build-failed", "repo-key-rejected", "package-interrupted", "package-script-failed", "root-mount-panic"],
    message: "A file system is full: the qube's root volume, its private volume, or its /tmp.",
    fix:
      "df -h in the qube shows which. For / or /boot, remove old kernels and run apt-get clean or dnf clean all, or " +
      "grow the root volume, for example with qvm-volume extend QUBE:root 30G (for an app qube, its template's). " +
      "For /home or /rw, raise `private_size` in the config. Then run qvm-gpu apply QUBE, which also makes room in " +
      "/tmp for the build. If the initramfs was being written, write it again before a restart.",
  },
  "dom0-kernel-in-qube": {
    severity: "critical",
    patterns: [
      // DKMS: dkms.in, dkms_common.postinst
      new RegExp(
        `(?:Module build for kernel|(?:headers|source) for kernel|module build on (?:kernel:)?|failed for:) ${DOM0_KERNEL}`,
      ),
      new RegExp(
        `(?:Building for|autoinstall for kernel) ${DOM0_KERNEL}(?=.{0,300}(?:was skipped|cannot be found|fail))`,
      ),
      // make, akmods and NVIDIA's installer name the build tree.
      new RegExp(`(?:modules|kernels)/${DOM0_KERNEL}\\S{0,60} (?:No such file|does not exist|cannot be found)`),
      new RegExp(
        `(?:(?:make -C|Entering directory|KERNELRELEASE=|dkms (?:build|install)|make\\.log for) [^\\n]{0,120}?)${DOM0_KERNEL}(?=.{0,1500}(?:\\berror:|\\] Error \\d|No rule to make|bad exit status))`,
      ),
      new RegExp(`building modules against kernel.{0,80}?${DOM0_KERNEL}`),
      new RegExp(`-for-${DOM0_KERNEL}\\S{0,20}\\.failed\\.log`),
      new RegExp(`Unable to find the kernel source tree(?:(?<=${DOM0_KERNEL}.{0,1500})|(?=.{0,1500}${DOM0_KERNEL}))`),
      // apt: apt-pkg/cacheset.cc. dnf: dnf/base.py, dnf/cli/cli.py.
      new RegExp(
        `(?:locate package|by glob|by regex|No package|for argument:?|find a match:|nothing provides) '?(?:linux-headers|kernel-(?:devel|headers))[\\w\\s=-]{1,14}?${DOM0_KERNEL}`,
      ),
      // kmod: tools/modprobe.c
      new RegExp(`${OUR_MODULE} not found in directory /lib/modules/${DOM0_KERNEL}`),
      // qubes-linux-utils mounts dom0's modules read-only, in dracut/. rpm and dpkg then fail.
      new RegExp(`lib/modules/${DOM0_KERNEL}[^\\n]{0,100}Operation not permitted`),
      /lsetfilecon: \(\d{1,4} (?:\/usr)?\/lib\/modules\b/,
      /needs \d{1,6} ?[KMG]i?B (?:more space )?on the (?:\/usr)?\/lib\/modules/,
      /lib\/modules\b[^\n]{0,140}?Read-only file system(?<!(?:rootfs|docker|nix|ostree|snap)\b.{0,400})/,
    ],
    explains: ["headers-missing", "package-not-found"],
    message:
      "The qube runs a kernel from dom0. Its distribution has no headers for that, and modules for it do not build or do not last.",
    fix:
      "Give it a kernel of its own with qvm-gpu apply QUBE. By hand: in the qube (for an app qube, its template) " +
      "install the distribution's kernel, its headers, GRUB and qubes-kernel-vm-support. Shut it down, run " +
      'qvm-prefs QUBE virt_mode hvm and qvm-prefs QUBE kernel "", start it, and install or build again.',
    isInRoot: true,
    afterApply: 'It still runs dom0\'s kernel. Shut it down, run qvm-prefs QUBE kernel "", and apply again.',
  },
  "dkms-stale-tree": {
    severity: "critical",
    patterns: [
      // DKMS: dkms.in. A file under /usr/src is one that is being added, which is another fault.
      /Could not locate dkms\.conf file(?!.{0,12}File: (?!\/var\/lib)\S{2,120}dkms\.conf)/,
      /\/var\/lib\/dkms\/\S{1,100}\/source\/dkms\.conf does not exist/,
      /Missing the (?:module )?source directory or the symbolic link pointing to it/,
    ],
    explains: ["build-failed"],
    message:
      "DKMS still lists a version of a module whose source has been removed. That can stop it from building any " +
      "module.",
    fix:
      "Find the version whose link is broken with ls -lL /var/lib/dkms/*/*/source. Delete that version's folder " +
      "alone, as in sudo rm -r /var/lib/dkms/nvidia/OLD-VERSION. Then run sudo dkms autoinstall, or: qvm-gpu apply " +
      "QUBE",
    isInRoot: true,
  },
  "headers-missing": {
    severity: "critical",
    patterns: [
      // DKMS: dkms.in, dkms_common.postinst. Arch's hook, as users quote it.
      ...[
        /kernel (?:headers|source) for this kernel do(?:es)? not seem to be installed/,
        /Module build for (?:kernel \S{1,80}|the currently running kernel) was skipped since the/,
        /No kernel headers were found/,
        /Your kernel (?:headers|source) for kernel \S{1,80} cannot be found/,
        /Missing \S{1,80} kernel headers/,
      ].map(unlessAnotherModulePrecedes),
      // make, as users quote it.
      /(?:\/lib\/modules\/\S{1,80}\/(?:build|source)|\/usr\/src\/kernels\/[\w.+-]{1,80})\/?'?: No such file or directory/,
      // akmods: akmods
      /Is the correct kernel-devel package installed/,
      /Files needed for building modules against kernel/,
      // nvidia-installer: kernel.c
      /Unable to find the kernel source tree for the currently running kernel/,
      /kernel (?:source path|header file) '\S{1,160}' does not exist/,
      // rpm: lib/rpmprob.cc
      /kernel-devel-uname-r = \S{1,80} is needed by/,
    ],
    explains: ["build-failed"],
    message: "The kernel's headers are missing, so no NVIDIA module was built, even if the install reported success.",
    fix:
      "Install the headers of the kernel that runs (linux-headers-amd64 and linux-headers-$(uname -r), or " +
      "kernel-devel-$(uname -r)), and build again with dkms autoinstall or akmods --force. If the repository no " +
      "longer has them, update the qube and restart it first. This installs and builds: qvm-gpu apply QUBE",
    isInRoot: true,
    afterApply:
      "qvm-gpu has tried to install the headers, without success: the repository may no longer have them for this " +
      "kernel. Update the qube, so that it boots a newer one.",
  },
  "build-failed": {
    severity: "critical",
    patterns: [
      // DKMS: dkms.in. akmods: akmods. rpm: build/build.cc.
      ...[/Bad return status for module build/, /Building rpms failed/, /akmodsbuild: error: Bad exit status from/].map(
        unlessAnotherModuleFollows,
      ),
      /Consult \/var\/lib\/dkms\/nvidia\S{1,60}\/make\.log/,
      /Build of \S{0,40}nvidia\S{0,30} failed for/,
      /failed for (?:module\(s\) )?(?:[\w.-]{1,40}\(\d{1,3}\)\s){0,8}nvidia[\w-]{0,20}\((?!21\))\d{1,3}\)/,
      /Building and installing nvidia\S{0,20}-kmod:? \[ ?FAILED/,
      /\/akmods\/nvidia\S{1,140}\.failed\.log/,
      /Failed build dependencies:.{1,400}? is needed by nvidia/,
      // dpkg, other DKMS hooks, GCC, make and modpost, as users quote them. make's word for "Error" depends on the language.
      /error processing package nvidia[\w-]{0,30}-dkms[\w-]{0,12} \(--configure\): .{0,140}?exit status 10/,
      /module 'nvidia\S{0,30}' failed to build/,
      /dkms (?:install|build) [^\n]{0,40}nvidia\S{1,40} -k \S{1,80} (?:exited|returned) 10/,
      /(?:nvidia[\w./-]{0,120}|\/nv-[\w-]{1,30})\.[ch]:\d{1,6}:(?:\d{1,4}:)? (?:fatal )?error:/,
      /nvidia[\w./-]{0,120}\.k?o\] (?:Error|Fehler|Erreur|Errore|Erro) \d/,
      /modpost: [^\n]{0,60}nvidia[\w-]{0,10}\.ko(?:\] undefined| uses GPL-only symbol)/,
      // NVIDIA's module: conftest.sh
      /Failed (?:CC sanity|CC version|Xen sanity|PREEMPT_RT sanity) check/,
      // nvidia-installer: kernel.c, and its earlier wording as users quote it
      /An error occurred while performing the step: 'Building kernel modules'/,
      /The nvidia(?:-\w{3,8})? kernel module was not created/,
      /(?:Unable|Failed) to build the NVIDIA kernel module/,
    ],
    explains: ["module-missing-for-kernel", "package-interrupted"],
    message: "The NVIDIA module did not compile. Usually the kernel is newer than the driver supports.",
    fix:
      "Update the driver to a release that supports this kernel, or boot the previous kernel until there is one. " +
      "The other module may also build (`driver: proprietary` or `driver: open` in the config). The first error in " +
      "the build log (make.log for DKMS, .failed.log for akmods) tells: one in NVIDIA's source means a kernel that " +
      "is too new, and one about gcc or a missing tool means that you must install that. Then build again and " +
      "finish the install (akmods --force, or dpkg --configure -a) with: qvm-gpu apply QUBE",
    cases: [
      {
        when: [/Could not install newly built RPMs/],
        message: "The NVIDIA module compiled, but dnf did not install its package.",
        fix: "The end of akmods' .failed.log has dnf's reason. Correct that, then run: qvm-gpu apply QUBE",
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
