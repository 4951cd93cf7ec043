import { firmwareFiles, GBM_PLATFORM, libraryFiles, NVIDIA_LAYOUT, NVIDIA_XORG_CONF } from "./common.ts";
import { type Package, type Row, rows, upstream } from "./package.ts";
import type { Release } from "./releases.ts";

const SERIES = ["nvidia", "nvidia-580xx", "nvidia-470xx"];

export function rpmFusion(release: Release): Package[] {
  return [
    ...rows(
      { version: `${release.number}-1`, repo: "@commandline" },
      { "rpmfusion-free-release": releaseFiles("free"), "rpmfusion-nonfree-release": releaseFiles("nonfree") },
    ),
    ...series(release, "nvidia", release.driver, 0),
    ...series(release, "nvidia", `${upstream(release.driver)}-2`, 2),
    ...series(release, "nvidia-470xx", "470.256.02-9", 0),
    ...(release.number >= 44 ? series(release, "nvidia-580xx", "580.173.02-1", 0) : []),
  ];
}

function releaseFiles(part: string): Row {
  const file = (id: string) => [
    `/etc/yum.repos.d/${id}.repo`,
    `[${id}]\nname=RPM Fusion for Fedora $releasever\nmetalink=https://mirrors.rpmfusion.org/metalink\nenabled=1\ngpgcheck=1\n`,
  ];
  return {
    size: [0.01, 0.01],
    files: Object.fromEntries([file(`rpmfusion-${part}`), file(`rpmfusion-${part}-updates`)]),
  };
}

function series(release: Release, name: string, build: string, since: number): Package[] {
  const [version, driver, xorg] = [`${build}.fc${release.number}`, upstream(build), `xorg-x11-drv-${name}`];
  const common = { version, repo: "rpmfusion-nonfree-updates", since };
  const source = `/usr/src/akmods/${name}-kmod-${version}.src.rpm`;
  // akmods builds these, so no repository has them.
  const built = release.kernels.map((kernel) => [`kmod-${name}-${kernel}`, { size: [0, 95], repo: "@commandline" }]);
  return rows(common, {
    [`akmod-${name}`]: {
      size: [90, 95],
      depends: ["akmods", `${xorg}=${version}`],
      akmod: name,
      files: { [source]: "" },
      links: { [`/usr/src/akmods/${name}-kmod.latest`]: source },
    },
    [xorg]: {
      size: [260, 640],
      depends: ["/usr/sbin/grubby", "pciutils", "nvidia-modprobe", `akmod-${name}`],
      conflicts: SERIES.filter((other) => other !== name).map((other) => `xorg-x11-drv-${other}`),
      files: {
        [NVIDIA_XORG_CONF]: NVIDIA_LAYOUT,
        // Of egl-gbm, which every branch after 470 requires.
        ...(name !== "nvidia-470xx" && { [GBM_PLATFORM]: "{}\n" }),
        ...firmwareFiles(driver),
        ...libraryFiles("/usr/lib64", "libGLX_nvidia", driver),
      },
    },
    [`${xorg}-cuda`]: {
      size: [3, 7],
      depends: [`akmod-${name}`, `${xorg}-cuda-libs=${version}`],
      tools: ["nvidia-smi"],
      libraries: driver,
    },
    [`${xorg}-cuda-libs`]: { size: [85, 350], files: libraryFiles("/usr/lib64", "libcuda", driver) },
    ...(name === "nvidia" && { "nvidia-modprobe": { size: [0.03, 0.05], tools: ["nvidia-modprobe"] } }),
    ...Object.fromEntries(built),
  });
}
