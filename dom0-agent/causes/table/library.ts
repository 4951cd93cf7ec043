import type { Cause } from "../cause.ts";

/** The driver's own. libcudart, libcublas and libcudnn belong to the toolkit. nvidia-ctk only warns of what it skips. */
const DRIVER_LIBRARY =
  /lib(?:cuda|nvidia-(?:ml|encode|ptxjitcompiler)|nvcuvid)\.so(?:\.1)?(?![.\w]\d)(?<!(?:WARN\[|level=warning|64-bit library).{0,120})/
    .source;

/** The driver's libraries, as a program meets them. */
export const libraryCauses = {
  "driver-library-missing": {
    severity: "critical",
    patterns: [
      // glibc: elf/dl-load.c
      new RegExp(`${DRIVER_LIBRARY}'?: cannot open shared object`),
      new RegExp(`${DRIVER_LIBRARY} => not found`),
      // nvidia-smi, Triton, TensorFlow, FFmpeg and others say it in their own words, as users quote them.
      new RegExp(
        `(?:can't|cannot|couldn't|could not|failed to|unable to|error) (?:open|load|loading|find|locate|dlopen) (?:[a-z]{3,10}:? ){0,3}'?${DRIVER_LIBRARY}(?!.{0,12}wrong ELF)`,
      ),
      new RegExp(`${DRIVER_LIBRARY}'?,? (?:needed by \\S{1,120} |library |is |was )?(?:cannot (?:be )?|not )found`),
      /(?:Could not|Failed to|Unable to) (?:load|find) (?:the )?NVML library/,
      // Closed source: libnvidia-ml and libcuda 550, and the toolkit's stubs as users quote them.
      /NVML Shared Library Not Found/,
      /NVML_?ERROR_?LIBRARY_?NOT_?FOUND/,
      /libnvidia-ml\.so in GDK package is a stub library/,
      /CUDA driver is a stub library/,
      /PTX JIT compiler library not found/,
    ],
    // The program tried several names or places, and one worked.
    unless: [/(?:Successfully opened (?:CUDA |dynamic )library libcuda\.so|inference compute.{0,80}library=cuda)/],
    explains: ["cuda-too-new", "container-runtime-missing", "cuda-init-failed"],
    message: "A program cannot load the driver's CUDA or management library.",
    fix:
      "Install them with qvm-gpu apply QUBE: they are libcuda1 and libnvidia-ml1 on Debian, and " +
      "xorg-x11-drv-nvidia-cuda on Fedora. If they are installed, the program looks elsewhere: name their folder in " +
      "/etc/ld.so.conf.d and run ldconfig, and take the toolkit's stubs out of LD_LIBRARY_PATH. If it asks for the " +
      "name without .1, link that to the .so.1. A container gets them only when it is started with --gpus all or " +
      "--device nvidia.com/gpu=all.",
    isInRoot: true,
  },
  "no-32bit-libraries": {
    severity: "critical",
    // The loader's "gameoverlayrenderer.so ... wrong ELF class: ignored" is no sign: every Steam game logs it.
    patterns: [
      // Steam: steam.sh
      /missing the following 32.?bit libraries/,
      // Closed source: Steam's client, as users quote it. A 64-bit program may lack a visual for other reasons.
      /glXChooseVisual failed(?:(?=.{0,200}(?:steam|Assert))|(?<=(?:steam|Assert|Fatal Error).{0,600})|(?<!.{40})(?!.{40}))/,
      /OpenGL GLX context is not using direct rendering/,
      /(?:No matching fbConfigs or visuals found|failed to load driver: swrast)(?:(?=.{0,400}steam)|(?<=steam.{0,600}))/,
      // glibc: elf/dl-load.c
      /(?:shared libraries|dlerror\(\)): lib(?:GL|EGL|cuda|vulkan|nvidia)[\w.-]{1,30}: wrong ELF class: ELFCLASS64/,
      // apt: apt-private/private-output.cc
      /steam-libs-i386[^\n]{0,40}but it is not installable/,
      // Lutris: lutris/startup.py
      /i386 lib(?:GL|vulkan)\.so\.1 missing/,
    ],
    explains: ["software-rendering", "package-conflict"],
    message: "A 32-bit program, such as Steam or Wine, lacks its 32-bit libraries: usually the driver's.",
    fix:
      "Set `lib32: true` in the config and run qvm-gpu apply QUBE. That installs nvidia-driver-libs:i386 on Debian " +
      "(after dpkg --add-architecture i386) and xorg-x11-drv-nvidia-libs.i686 on Fedora, in the driver's version. If " +
      "Steam lists others, such as libc.so.6, install their 32-bit packages too.",
    isInRoot: true,
  },
} satisfies Record<string, Cause>;
