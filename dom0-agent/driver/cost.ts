/** What an install downloads and how long it takes, for `plan`, which starts no qube and so cannot ask apt or dnf. */

/** The system that the sizes were measured on. None are known for another, so they stand in for all. */
export const MEASURED_ON = "Debian 13";

/** As apt counts them with Recommends, on a root with Mesa and no compiler or desktop. Each comes on top of the driver. */
export const DOWNLOADS = {
  lists: { what: "package lists", megabytes: 20 },
  kernel: { what: "kernel and base system", megabytes: 180 },
  driver: { what: "driver", megabytes: 370 },
  toolkit: { what: "CUDA toolkit", megabytes: 2690 },
  lib32: { what: "32-bit libraries", megabytes: 110 },
  containers: { what: "container engine", megabytes: 100 },
  fullDesktop: { what: "desktop", megabytes: 210 },
};
export type Download = keyof typeof DOWNLOADS;

export const MEGABITS_PER_SECOND = 100;

/** All but the first are fitted to the installs in docs/performance.md. */
const SECONDS = {
  /** With the checks that follow. This one is a guess. */
  boot: 30,
  /** To push the agent and set up the repositories. */
  overhead: 10,
  unpackPerMegabyte: 0.057,
  /** Of CPU time, which is spread over the vCPUs. */
  compile: 380,
};

/** What is left to install in one qube. */
export interface Workload {
  downloads: Download[];
  compiles: boolean;
  vcpus: number;
}

export const megabytesOf = (downloads: Download[]) => downloads.reduce((sum, one) => sum + DOWNLOADS[one].megabytes, 0);

/** `slowdown` is how many times longer its downloads take while other qubes share the line. */
export function secondsFor({ downloads, compiles, vcpus }: Workload, boots: number, slowdown = 1): number {
  const fetch = (some: Download[]) => (megabytesOf(some) * 8 * slowdown) / MEGABITS_PER_SECOND;
  const duringCompile = fetch(downloads.filter((one) => one === "toolkit"));
  const compile = compiles ? SECONDS.compile / vcpus : 0;
  const install = fetch(downloads) - duringCompile + Math.max(duringCompile, compile);
  return boots * SECONDS.boot + SECONDS.overhead + install + megabytesOf(downloads) * SECONDS.unpackPerMegabyte;
}
