import type { Cause } from "../cause.ts";

/** CUDA programs and containers. */
export const computeCauses = {
  "cuda-too-new": {
    severity: "critical",
    signs: [
      /unsatisfied condition: cuda ?(?:>|\\u003e|&gt;)=/,
      /CUDA driver version is insufficient/,
      /(?:cudaError|CUDA_ERROR_)Insufficient_?Driver/,
      /NVIDIA driver on your system is too old/,
      /PTX was compiled with an unsupported toolchain/,
      /(?:cudaError|CUDA_ERROR_)UNSUPPORTED_?PTX_?VERSION/,
      /API call is not supported in the installed CUDA driver/,
      /ERROR: This container was built for NVIDIA Driver Release [\d.]{3,12} or later/,
    ],
    message: "The program needs a newer CUDA than the driver offers.",
    fix:
      "Use an image or a wheel that is built for the CUDA version which qvm-gpu health QUBE shows. For a newer " +
      "driver on Debian, set `nvidia_repo: true` in the config and run: qvm-gpu apply QUBE",
  },
  "cdi-spec-stale": {
    severity: "critical",
    signs: [
      /(?:cannot stat|failed to stat|error mounting|mount request: open) '?\S{0,100}(?:nvidia|libcuda|libnv)[\w-]{0,30}\.so\.\d{3}\.\d/,
      /(?:cannot stat|error mounting|mount request: open) '?\S{0,100}firmware\/nvidia\/\d{3}\./,
      /(?:crun|runc): [^\n]{0,80}\/nix\/store\/\S{1,80}nvidia\S{1,100} No such file/,
      /failed to stat CDI host device '\/dev\/dri\//,
    ],
    explains: ["container-runtime-missing"],
    message: "The CDI file describes the previous driver, so containers ask for files that are gone.",
    fix: "Run qvm-gpu apply QUBE, or in the qube: sudo nvidia-ctk cdi generate --output=/etc/cdi/nvidia.yaml",
  },
  "container-runtime-missing": {
    severity: "critical",
    signs: [
      /could not select device driver '(?:nvidia|cdi)?'/,
      /could not select device driver with capabilities/,
      /unresolvable CDI devices (?!amd|intel)/,
      /failed to discover GPU vendor from CDI/,
      /unknown (?:or invalid )?runtime (?:name:|specified) '?nvidia/,
      /no runtime for 'nvidia' is configured/,
      /nvidia-container-(?:runtime|toolkit|cli)(?:-hook)?'?: (?:executable file not found|no such file or directory)/,
      /Use the NVIDIA Container Toolkit to start this container with GPU support/,
    ],
    message: "The NVIDIA container toolkit is missing, or the container engine is not set up to use it.",
    fix:
      "Set `containers: docker` or `containers: podman` in the config, which adds NVIDIA's toolkit repository. " +
      "Then run: qvm-gpu apply QUBE",
  },
} satisfies Record<string, Cause>;
