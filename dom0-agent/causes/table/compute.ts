import type { Cause } from "../cause.ts";

/** How crun and runc begin to say that a file to mount is not there. */
const MOUNT_FAILS =
  /(?:(?<!\b(?:cp|mv|install): )cannot stat|failed to stat|error stat'ing file|error mounting|mount request: open) \S{0,100}/
    .source;

/** CUDA programs and containers. */
export const computeCauses = {
  "cuda-too-new": {
    severity: "critical",
    signs: [
      /unsatisfied condition: cuda ?(?:>|\\u003e|&gt;)=/,
      /CUDA driver version is insufficient/,
      /(?:cudaError|CUDA_ERROR_)Insufficient_?Driver/,
      /NVIDIA driver on your system is too old/,
      /CUDA driver was found, but it is too old/,
      /please update your driver to a newer version, or use an earlier cuda container/,
      /PTX was compiled with an unsupported toolchain/,
      /(?:cudaError|CUDA_ERROR_)UNSUPPORTED_?PTX_?VERSION/,
      /API call is not supported in the installed CUDA driver/,
      /ERROR: This container was built for NVIDIA Driver Release [\d.]{3,12} or later/,
    ],
    message: "The program needs a newer CUDA than the driver offers.",
    fix:
      "Use an image or a wheel that is built for the CUDA version which qvm-gpu health QUBE shows. For a newer " +
      "driver on Debian, set `nvidia_repo: true` and `packages: [nvidia-open]` in the config, which needs a Turing " +
      "card or a later one. Then run: qvm-gpu apply QUBE",
  },
  "cdi-spec-stale": {
    severity: "critical",
    signs: [
      new RegExp(`${MOUNT_FAILS}(?:nvidia|libcuda|libnv)[\\w-]{0,30}\\.so\\.\\d{1,3}\\.\\d`),
      new RegExp(`${MOUNT_FAILS}firmware/nvidia/\\d{3}\\.`),
      /crun: (?:cannot stat|error stat'ing file) \S{1,100}nvidia\S{0,100} No such file/,
      /failed to stat CDI host device '\/dev\/dri\//,
    ],
    explains: ["container-runtime-missing"],
    message: "The CDI file describes the previous driver, so containers ask for files that are gone.",
    fix: "Run qvm-gpu apply QUBE, or in the qube: sudo nvidia-ctk cdi generate --output=/etc/cdi/nvidia.yaml",
    afterApply:
      "qvm-gpu has tried to write the file again, in vain. To see why, run this in the qube: sudo nvidia-ctk cdi generate --output=/etc/cdi/nvidia.yaml",
  },
  "container-runtime-missing": {
    severity: "critical",
    signs: [
      /could not select device driver '(?:nvidia|cdi)?'/,
      /could not select device driver with capabilities/,
      /unresolvable CDI devices (?!amd|intel)/,
      /failed to discover GPU vendor from CDI/,
      /stat nvidia\.com\/gpu=\S{1,60} no such file/,
      /unknown (?:or invalid )?runtime (?:name:|specified) '?nvidia/,
      /no runtime for 'nvidia' is configured/,
      /nvidia-(?:container-(?:runtime|toolkit|cli)|ctk|cdi)(?:-hook)?'?: (?:executable file not found|no such file or directory)/,
      /Use the NVIDIA Container Toolkit to start this container with GPU support/,
    ],
    message: "The NVIDIA container toolkit is missing, or the container engine is not set up to use it.",
    fix:
      "Set `containers: docker` or `containers: podman` in the config, which adds NVIDIA's toolkit repository. " +
      "Then run: qvm-gpu apply QUBE",
    isInRoot: true,
    afterApply: "qvm-gpu has set the engine up, in vain. Read what happened with: qvm-gpu logs QUBE",
  },
} satisfies Record<string, Cause>;
