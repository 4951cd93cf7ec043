/** NVIDIA's own repository for Debian. Several of its names are Debian's too, with a higher version. */
import { firmwareFiles, libraryFiles } from "./common.ts";
import { DEBIAN_LIBRARIES } from "./debian-driver.ts";
import { type Package, type Row, rows } from "./package.ts";
import type { Release } from "./releases.ts";

const BRANCHES: Record<number, string[]> = { 12: ["580.173.02", "610.43.03"], 13: ["610.43.03"] };

export function nvidiaRepository(release: Release): Package[] {
  const toolkit: Package = { name: "cuda-toolkit", version: "13.2.0-1", repo: "nvidia", size: [3300, 6900] };
  // The name is from NVIDIA's guide to cuDNN. The size is an estimate.
  const cudnn: Package = { name: "cudnn9-cuda-12", version: "9.5.1-1", repo: "nvidia", size: [900, 2000] };
  return [toolkit, cudnn, ...(BRANCHES[release.number] ?? []).flatMap(branch)];
}

function branch(version: string): Package[] {
  const same = (name: string) => `${name}=${version}-1`;
  const module = (flavour: "open" | "proprietary", rival: string): Row => ({
    size: [flavour === "open" ? 12 : 80, 130],
    depends: ["dkms", same("firmware-nvidia-gsp"), same("nvidia-kernel-support")],
    conflicts: [rival, "nvidia-open-kernel-dkms"],
    dkms: { name: "nvidia", version, flavour },
  });
  const userland = [same("nvidia-driver"), same("nvidia-driver-cuda")];
  return rows(
    { version: `${version}-1`, repo: "nvidia" },
    {
      "nvidia-open": { size: [0.01, 0.02], depends: [same("nvidia-kernel-open-dkms"), ...userland] },
      "cuda-drivers": { size: [0.01, 0.02], depends: [same("nvidia-kernel-dkms"), ...userland] },
      "nvidia-kernel-open-dkms": module("open", "nvidia-kernel-dkms"),
      "nvidia-kernel-dkms": module("proprietary", "nvidia-kernel-open-dkms"),
      "nvidia-kernel-support": {
        size: [0.1, 0.2],
        depends: [same("nvidia-modprobe")],
        alternative: { module: "nvidia", priority: 600 },
      },
      "nvidia-modprobe": { size: [0.02, 0.06], tools: ["nvidia-modprobe"] },
      "firmware-nvidia-gsp": { size: [73, 105], files: firmwareFiles(version) },
      "nvidia-driver": {
        size: [1, 3],
        depends: [same("nvidia-driver-libs"), `${same("nvidia-kernel-dkms")} | ${same("nvidia-kernel-open-dkms")}`],
      },
      "nvidia-driver-libs": {
        size: [150, 520],
        recommends: ["libnvidia-egl-gbm1"],
        files: libraryFiles(DEBIAN_LIBRARIES, "libGLX_nvidia", version),
      },
      "nvidia-driver-cuda": {
        size: [2, 6],
        depends: [same("libcuda1")],
        conflicts: ["nvidia-smi"],
        provides: ["nvidia-smi"],
        tools: ["nvidia-smi"],
        libraries: version,
      },
      libcuda1: { size: [70, 290], files: libraryFiles(DEBIAN_LIBRARIES, "libcuda", version) },
    },
  );
}
