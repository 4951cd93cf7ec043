import type { LogPattern } from "./cause.ts";

/** What a log offers when it names no cause. It is no finding: programs also complain in runs that go well. */
export interface UnexplainedErrors {
  program: string;
  lines: string[];
  next: string;
}

const CONSOLE = "/var/log/xen/console/guest-QUBE.log";
const KERNEL_LOG = "the qube's kernel log: sudo dmesg | qvm-gpu explain";

/** How each program's errors look in general. The order is that of a start, so the first is the nearest to the root. */
export const PROGRAMS: { program: string; errorPatterns: LogPattern[]; next: string }[] = [
  {
    program: "Xen",
    // Xen: xen/drivers/passthrough/pci.c, vtd/iommu.c and amd/iommu_init.c
    errorPatterns: [/\(XEN\) [^\n]{0,80}(?:failed \(-\d|fault addr|IO_PAGE_FAULT|domain_crash)/],
    next: "Read all of Xen's own log in dom0: sudo xl dmesg | qvm-gpu explain",
  },
  {
    program: "pciback",
    // Linux: drivers/xen/xen-pciback/conf_space.c, pciback_ops.c and pci_stub.c
    errorPatterns: [/tried to write to a read-only configuration space/, /pciback[^\n]{0,60}(?:error|failed)/],
    next: `A refused write is often harmless. If the card does not work, read ${KERNEL_LOG}`,
  },
  {
    program: "The stub domain",
    // Linux: drivers/pci/xen-pcifront.c. QEMU's, as users quote them.
    errorPatterns: [
      /(?:pcifront pci-\d|xen_pt_\w{1,30}|\bqemu(?:-system-\w{1,8})?):[^\n]{0,120}(?:error|fail|could not|can't)/,
    ],
    next: "Read its whole log in dom0: /var/log/xen/console/guest-QUBE-dm.log",
  },
  {
    program: "libxl",
    // Xen: the errors of tools/libs/light/ and tools/libs/guest/
    errorPatterns: [
      /libxl\w{0,20}\.c:\d{1,5}:[^\n]{0,120}(?:fail|unable|error|cannot|could not|timed out)/,
      /\bxc: (?:error|panic)/,
    ],
    next: "The first error of a start is the one that counts. The stub domain's log often has its reason: /var/log/xen/console/guest-QUBE-dm.log",
  },
  {
    program: "qubesd or libvirt",
    // qubes-core-admin: qubes/vm/qubesvm.py, qubes/exc.py
    errorPatterns: [
      /Start failed:/,
      /has failed to start:/,
      /libvirtError/,
      /StoragePoolException/,
      /Qubes\w{0,20}(?:Error|Exception):/,
      /Got empty response from qubesd/,
    ],
    next: "In dom0, run sudo qvm-gpu explain --qube QUBE, and read qubesd's log: journalctl -b -u qubesd",
  },
  {
    program: "The kernel",
    // Linux: kernel/irq/spurious.c, mm/oom_kill.c. The rest as users quote it.
    errorPatterns: [
      /Kernel panic/,
      /\bBUG: (?:soft lockup|unable to handle|kernel NULL)/,
      /nobody cared/,
      /Out of memory: Kill/,
    ],
    next: `Read what comes before these lines. If the qube does not answer, they are in dom0: ${CONSOLE}`,
  },
  {
    program: "NVIDIA's module",
    // NVIDIA's open module: kernel-open/nvidia/nv.c, nv-dma.c, kernel-open/nvidia-drm/nvidia-drm-drv.c
    errorPatterns: [
      /\bGPU [\da-f:.]{12}: [^\n]{0,80}fail/,
      /nvAssert\w{0,20}Failed/,
      /Failed to create a DMA mapping/,
      /nvidia[_-](?:drm|modeset)[^\n]{0,20}ERROR/,
    ],
    next: `The first lines that begin with NVRM count most. Read all of ${KERNEL_LOG}`,
  },
  {
    program: "DKMS or akmods",
    // DKMS: dkms.in. akmods: akmods.
    errorPatterns: [/^Error! /, /dkms autoinstall[^\n]{0,80}fail/, /akmods[^\n]{0,120}fail/],
    next: "Read the build's log: /var/lib/dkms/MODULE/VERSION/build/make.log, or the .failed.log under /var/cache/akmods",
  },
  {
    program: "modprobe",
    // kmod: tools/modprobe.c, tools/insmod.c
    errorPatterns: [/(?:modprobe|insmod): (?:FATAL|ERROR)/],
    next: `The reason is at the end of ${KERNEL_LOG}`,
  },
  {
    program: "apt or dpkg",
    // apt: apt-pkg/deb/dpkgpm.cc. dpkg: src/main/archives.c.
    errorPatterns: [
      /^E: (?:Sub-process|Malformed|Unable|Could|Failed|Conflicting|Problem|Error|Invalid|Type|Package|The (?:method|list|value|package))/,
      /dpkg: (?:error|dependency problems)/,
    ],
    next: "The first error is the one that counts. The whole output is in the qube's /var/log/apt/term.log",
  },
  {
    program: "dnf",
    // dnf 5: libdnf5/base/transaction.cpp. dnf 4: dnf/cli/cli.py.
    errorPatterns: [/Transaction (?:failed|test error|check error)/, /Failed to resolve the transaction/],
    next: "The whole output is in the qube's /var/log/dnf5.log, or /var/log/dnf.log",
  },
  {
    program: "Xorg",
    // As users quote it.
    errorPatterns: [/^\(EE\) \w/, /Fatal server error/],
    next: "Some of these also appear when all is well. If the qube has no windows, run in dom0: qvm-gpu health QUBE",
  },
  {
    program: "nvidia-smi",
    // Closed source: nvidia-smi and libnvidia-ml 550.
    errorPatterns: [
      /Failed to initialize NVML/,
      /Unable to determine the device handle/,
      /nvidia-smi'?:? (?:command )?not found/,
    ],
    next:
      "If it is not found, install the driver with qvm-gpu apply QUBE. If it lacks permission, compare `id` with " +
      `ls -l /dev/nvidia*, and in a container look for SELinux's refusal with sudo ausearch -m avc. Otherwise read ${KERNEL_LOG}`,
  },
  {
    program: "The container engine",
    // Docker's and Podman's, as users quote them.
    errorPatterns: [/Error response from daemon/, /OCI runtime [^\n]{0,60}(?:fail|error)/],
    next: "See whether the card works outside the container, with qvm-gpu health QUBE. Then read: sudo nvidia-container-cli -k -d /dev/tty info",
  },
  {
    program: "The loader",
    // glibc: elf/dl-load.c
    errorPatterns: [
      /lib(?:cu|nv|npp|nccl)[\w.-]{1,40}: cannot open shared object/,
      /error while loading shared libraries/,
    ],
    next: "Libraries such as libcudart, libcublas and libcudnn come with the program or the CUDA toolkit, and not with the driver. See what is missing with: ldd PROGRAM",
  },
  {
    program: "OpenGL or Vulkan",
    // Xlib, Mesa and the Vulkan loader, as users quote them.
    errorPatterns: [
      /X Error of failed request/,
      /libGL error:/,
      /VK_ERROR_(?:INCOMPATIBLE|INITIALIZATION|DEVICE_LOST)/,
    ],
    next: "A program draws on the GPU only under nvrun, which `prime: true` installs. qvm-gpu test QUBE tries OpenGL and Vulkan.",
  },
  {
    program: "A CUDA program",
    // PyTorch: c10/cuda/CUDAFunctions.cpp. Ollama: discover/. The names are those of libcuda 550, which is closed source.
    errorPatterns: [
      /CUDA (?:error|initialization:)/,
      /CUDA_ERROR_\w/,
      /cudaError[a-z]{4}/,
      /no compatible GPUs were discovered/,
    ],
    next: `qvm-gpu test QUBE shows whether the card or the program is at fault. The driver's messages are in ${KERNEL_LOG}`,
  },
];
