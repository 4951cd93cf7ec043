import type { Cause } from "../cause.ts";

const ASK = "ask for help with the output of: qvm-gpu report QUBE";

// PyTorch: c10/cuda/CUDAFunctions.cpp, torch/utils/cpp_extension.py. Ollama: discover/, ggml-cuda.cu.
// The rest, and libcuda's words (closed source), as users quote them.
const DOES_NOT_START = [
  /CUDA (?:unknown error - this may be due|driver initialization failed)/,
  /(?:driver library|cudart) init failure: (?:3|46|999)\b/,
  /(?:cuInit|cuda_init|cudaGetDeviceCount)[^\n]{0,60}(?:CUDA_ERROR_UNKNOWN|unknown error(?! \(\d)|\b999\b)/,
];
const SEES_NO_DEVICE = [
  /no CUDA-capable device is detected/,
  /No CUDA GPUs are available/,
  /(?:but torch\.cuda\.is_available\(\) is False|Torch is not able to use GPU)/,
  // Builds for a machine with no card say this too, and go on.
  /No CUDA runtime is found(?=.{0,200}Traceback)/,
];

/** What shows only when the card or the display is made to work. */
export const checkCauses = {
  "cuda-init-failed": {
    severity: "critical",
    patterns: [...DOES_NOT_START, ...SEES_NO_DEVICE],
    message: "nvidia-smi lists the GPU, but CUDA does not start for the qube's user.",
    fix: `Restart QUBE: a suspend of the machine can leave CUDA so. If that does not help, ${ASK}`,
    cases: [
      {
        when: DOES_NOT_START,
        message: "CUDA does not start in this program.",
        fix:
          "After a suspend, close all that uses the GPU and run sudo rmmod nvidia_uvm and sudo modprobe nvidia_uvm, " +
          "or restart QUBE. If /dev/nvidia-uvm is missing, make it with nvidia-modprobe -u -c 0, and then start any " +
          "container again. If that does not help, run: qvm-gpu health QUBE",
      },
      {
        when: SEES_NO_DEVICE,
        message: "CUDA sees no GPU in this program.",
        fix:
          "If nvidia-smi fails in the qube, run qvm-gpu health QUBE. If it works, the card is hidden from the " +
          "program: unset CUDA_VISIBLE_DEVICES, or start its container anew with --gpus all or --device " +
          "nvidia.com/gpu=all.",
      },
    ],
  },
  "cuda-wrong-result": {
    severity: "critical",
    message: "The GPU gave a wrong result.",
    fix:
      "Do not trust what it has computed. Turn off any overclocking, power the machine off and on, and run qvm-gpu " +
      "test QUBE. If it happens again, the card or its slot is faulty.",
  },
  "cuda-kernel-failed": {
    severity: "critical",
    message: "CUDA starts, but the GPU fails as it runs a kernel.",
    fix: `Power the machine off and on, and run qvm-gpu test QUBE. If it happens again, ${ASK}`,
  },
  "cuda-needs-root": {
    severity: "warning",
    message:
      "CUDA works now, but nvidia-modprobe is missing or not setuid. After the next start it may work only once root has used it.",
    fix: "Reinstall the package nvidia-modprobe, in the qube or in its template.",
  },
  "gpu-memory-faulty": {
    severity: "critical",
    message: "The GPU's memory does not keep what is written to it.",
    fix:
      "Do not trust what it has computed. Turn off any overclocking, let the card cool, and run qvm-gpu test QUBE. " +
      "If it happens again, the card is faulty.",
  },
  "gpu-link-slow": {
    severity: "warning",
    message: "Copies between the qube and the GPU reach less than half of what the PCIe link should give.",
    fix: "Run the test again while the machine is idle. If that does not help, take out any riser or try another slot.",
  },
  "gpu-throttled": {
    severity: "warning",
    message: "The GPU slowed itself down under load.",
    fix: "Check its fans, the airflow, and its power cables and supply.",
  },
  "gpu-busy": {
    severity: "info",
    message: "The GPU has too little free memory for the check, or another program has it to itself.",
    fix: "When it is free, run: qvm-gpu test QUBE",
  },
  "gpu-asleep": {
    severity: "info",
    message: "A GPU is asleep. It was not woken, so nvidia-smi was not asked.",
    fix: "Nothing needs doing. To wake it and try it, run: qvm-gpu test QUBE",
  },
  "gui-failed": {
    severity: "critical",
    // systemd, as users quote it.
    patterns: [/qubes-gui-agent\.service: Failed with result/],
    message: "QUBE cannot show windows: its X server or its GUI agent has failed.",
    fix:
      "Restart QUBE. If that does not help, move away any file that you added to /etc/X11, and read the whole log " +
      "with: qvm-run --no-gui --pass-io QUBE 'cat .xsession-errors'",
  },
  "opengl-wrong-picture": {
    severity: "warning",
    message: "OpenGL under nvrun did not draw the test picture on the GPU.",
    fix: `See whether your programs draw well under nvrun. If not, ${ASK}`,
  },
  "vulkan-failed": {
    severity: "warning",
    message: "Vulkan does not list the GPU, so Vulkan programs draw on the CPU or not at all.",
    fix: "Look at it with `nvrun vulkaninfo --summary` in QUBE. On Debian, the driver for it is the package nvidia-vulkan-icd.",
  },
  "engine-refuses-gpu": {
    severity: "critical",
    message: "The container engine is set up for the GPU, and does not accept it.",
    fix: "Restart Docker, or run Podman with `--log-level debug` to see why it passes over the CDI file.",
  },
  "check-hung": {
    severity: "warning",
    message: "A check did not end, and was stopped.",
    fix: `Restart QUBE, and run qvm-gpu test QUBE. If it happens again, ${ASK}`,
  },
  "check-inconclusive": {
    severity: "info",
    message: "A check got an answer that qvm-gpu did not expect. That does not mean that the qube has a problem.",
    fix: `Try a program of your own on the GPU. If that fails too, ${ASK}`,
  },
} satisfies Record<string, Cause>;
