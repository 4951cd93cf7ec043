import type { Cause } from "../cause.ts";

/** A program that does not suit the driver, the card or the qube, though they all work. */
export const programCauses = {
  "cuda-too-new": {
    severity: "critical",
    patterns: [
      // libnvidia-container: src/cli/dsl.c
      /unsatisfied condition: cuda ?(?:>|\\u003e|&gt;)=/,
      /please update your driver to a newer version, or use an earlier cuda container/,
      // PyTorch: c10/cuda/CUDAFunctions.cpp
      /NVIDIA driver on your system is too old/,
      // Ollama: discover/
      /NVIDIA driver too old/,
      /your nvidia driver is too old or missing/,
      /(?:driver library|cudart) init failure: 35\b/,
      // glibc's loader and Ollama, as users quote them, of a function that this driver does not have yet.
      /(?:libcuda|libnvidia-ml)\.so[\d.]{0,14}: undefined symbol: (?:cu|nvml)[a-z]/,
      // FFmpeg: libavcodec/nvenc.c
      /Driver does not support the required nvenc API version/,
      // Closed source: libcuda 550, and the CUDA runtime and NVIDIA's images as users quote them.
      /PTX was compiled with an unsupported toolchain/,
      /(?:cudaError|CUDA_ERROR_)UNSUPPORTED_?PTX_?VERSION/,
      /CUDA driver version is insufficient/,
      /(?:cudaError|CUDA_ERROR_)Insufficient_?Driver/,
      /CUDA driver was found, but it is too old/,
      /API call is not supported in the installed CUDA driver/,
      /ERROR: This container was built for NVIDIA Driver Release [\d.]{3,12} or later/,
    ],
    explains: ["container-hook-failed", "cuda-init-failed"],
    message: "The program needs a newer CUDA than the driver offers.",
    fix:
      "Use an image or a wheel that is built for the CUDA version which qvm-gpu health QUBE shows. For a newer " +
      "driver on Debian, set `nvidia_repo: true` and `packages: [nvidia-open]` in the config, which needs a Turing " +
      "card or a later one. Then run: qvm-gpu apply QUBE",
  },
  "program-lacks-gpu-arch": {
    severity: "critical",
    patterns: [
      // Closed source: libcuda 550, and the CUDA runtime, nvcc and a miner as users quote them.
      /no kernel image is available/,
      /(?:cudaErrorNoKernelImageForDevice|CUDA_ERROR_NO_BINARY_FOR_GPU|CUDA (?:runtime )?error:? \(?209\b)/,
      /(?:CUDA (?:runtime )?error|cudaSuccess)[^\n]{0,30}invalid device function(?<!(?:ROCm|\bHIP|gfx\d).{0,1000})/,
      /(?:nvcc fatal : Unsupported gpu architecture|'sm_\w{2,4}' is not defined for option 'gpu-(?:name|arch))/,
      /CUDA error: architecture \S{2,8} is not supported/,
      // PyTorch: torch/cuda/__init__.py of 2.6, and later ones as users quote them.
      /is not compatible with the current PyTorch installation/,
      /The current PyTorch install supports CUDA capabilities/,
      /PyTorch no longer supports this GPU/,
      /Found GPU\d [^\n]{0,60}which requires CUDA_VERSION/,
      /Torch (?:not compiled with CUDA enabled|was compiled without CUDA support)/,
      /does not include kernels for this GPU/,
      // It says the same of 8.7 and 12.1, which run the code of 8.0 and 12.0.
      /Found GPU\d .{0,60}?which is of (?:cuda|compute) capability (?:\(CC\) )?(?!8\.7|12\.1)\d/,
      // Ollama: ggml-cuda/common.cuh, gpu/gpu.go
      /has no device code compatible with CUDA arch/,
      /ggml was not compiled with any CUDA arch/,
      /CUDA GPU is too old/,
      // TensorFlow, as users quote it.
      /capability [\d.]{3,5} The minimum required Cuda capability is/,
    ],
    message: "The program was built without code for this card's architecture. The driver is not at fault.",
    fix:
      "Install a build that covers the card, whose number nvidia-smi --query-gpu=compute_cap --format=csv shows. From " +
      "12.0 (RTX 50) that is one for CUDA 12.8 or later, such as PyTorch's cu128 wheels. Up to 7.0 (GTX 10 and older) " +
      "it is an older one, such as cu126 or cu118. What you compile yourself needs the number in TORCH_CUDA_ARCH_LIST " +
      "or CMAKE_CUDA_ARCHITECTURES.",
    cases: [
      {
        when: [/Torch (?:not compiled with|was compiled without) CUDA/],
        message: "This PyTorch is built for the CPU alone. The driver is not at fault.",
        fix: "Uninstall torch, and install its build for the CUDA version that qvm-gpu health QUBE shows, or an earlier one.",
      },
      {
        when: [/Unsupported gpu architecture|for option 'gpu-(?:name|arch)/],
        message: "This CUDA toolkit cannot compile for the architecture that the build asks for.",
        fix:
          "For a new card, install a newer toolkit and put its nvcc first on the PATH: compute_120 needs CUDA 12.8. If " +
          "the architecture is an old one that the toolkit has dropped, take it out of the build's list, or use an older toolkit.",
      },
    ],
  },
  "cuda-toolkit-mismatch": {
    severity: "critical",
    // "Has a minor version mismatch" and "the APIs are compatible" are left out: the build goes on.
    patterns: [
      // PyTorch: torch/utils/cpp_extension.py. torchvision: torchvision/extension.py.
      /(?:mismatches the version that was used|detected CUDA version \S{3,10} mismatches|Error\(CUDA_MISMATCH_MESSAGE)/,
      /PyTorch and torch\w{1,8} were compiled with different CUDA/,
      // DeepSpeed and Apex, as users quote them.
      /does not match the version torch was compiled with(?!.{0,16}but since)/,
      /being compiled with a version of Cuda that does not match/,
    ],
    message:
      "PyTorch and the CUDA toolkit, or two of its packages, are of different CUDA releases. The driver is not at fault.",
    fix:
      "Compare nvcc --version with python -c 'import torch; print(torch.version.cuda)'. Install the toolkit of " +
      "PyTorch's release and point CUDA_HOME and PATH at it, or install a PyTorch for the toolkit's release. Take " +
      "torchvision and torchaudio from the same index as torch.",
  },
  "vram-full": {
    severity: "critical",
    patterns: [
      // PyTorch: c10/cuda/CUDACachingAllocator.cpp, CUDAMallocAsyncAllocator.cpp
      /CUDA out of memory(?<!(?:avoid|prevent|if you|in case)[^\n]{0,50})/,
      /(?:OutOfMemoryError: Allocation on device|would exceed allowed memory\. \(out of memory)/,
      // Ollama: ggml-cuda.cu, llama-model.cpp
      /cudaMalloc failed: out of memory/,
      /(?:unable|failed) to allocate CUDA\d{1,2} buffer/,
      // Closed source: libcuda 550's words, in the forms that users quote. At cuInit it is not the card's memory.
      /CUDA (?:runtime )?(?:error|failure|failed with error)[^\n]{0,140}?out of memory(?<!(?:cuInit|GetDeviceCount).{0,250})/,
      /(?:CUDA_ERROR_OUT_OF_MEMORY|cudaErrorMemoryAllocation)(?<!(?:cuInit|host memory|pinned|on host).{0,80})/,
      // NVIDIA's open module: kernel-open/nvidia-drm/nvidia-drm-gem-nvkms-memory.c
      /Failed to allocate NVKMS memory for GEM object/,
      // cuBLAS, vLLM, TensorFlow and CuPy, as users quote them.
      /CUBLAS_STATUS_ALLOC_FAILED when calling/,
      /(?:on startup is less than desired GPU memory|No available memory for the cache blocks)/,
      /OOM when allocating tensor.{0,160}?GPU/,
      /Allocator \(GPU_\d_bfc\) ran out of memory(?!.{0,200}not a failure)/,
      /cuda\.memory\.OutOfMemoryError/,
    ],
    message: "The card's own memory is too small for the work, or is taken. More memory for the qube does not help.",
    fix:
      "If nvidia-smi lists other programs on the card, close them (for Ollama's models: ollama stop MODEL). Otherwise " +
      "use a smaller batch, input or context, a smaller or more quantised model, or put fewer layers on the GPU. Where " +
      "PyTorch reports much memory as reserved but unallocated, set PYTORCH_CUDA_ALLOC_CONF=expandable_segments:True. " +
      "If one request exceeds the whole card, and that is an RTX 20 or older, the program may count on bfloat16, which " +
      "such cards lack: use its float16 setting or its variant for them.",
  },
  "qube-out-of-memory": {
    severity: "critical",
    patterns: [
      // Linux: mm/oom_kill.c. A container's own limit is another matter.
      /deadlocked on memory/,
      /Out of memory(?<!cgroup out of memory): Kill(?:ed)? process \d{1,8} \((?:cc1|ld|dnf|apt|dpkg|dracut|ollama|llama|python|systemd|qrexec)/,
      // GCC, as users quote it.
      /Killed signal terminated program cc1/,
      // Ollama: llm/server.go
      /model requires more system memory/,
    ],
    explains: ["qrexec-timeout", "root-mount-panic", "build-failed", "dnf-killed"],
    message: "The qube ran out of its own memory. A qube with a GPU gets no more than it started with.",
    fix:
      "Raise `memory` in the config and run qvm-gpu apply QUBE. Or shut it down and run qvm-prefs QUBE memory " +
      "MEGABYTES.",
  },
} satisfies Record<string, Cause>;
