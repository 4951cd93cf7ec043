const KERNEL = "6.12.122+deb13-amd64";
const driver = { version: "550.163.01", flavour: "proprietary" };

export const onBus = { address: "00:06.0", id: "10de:2684", driver: "nvidia" };
export const inSmi = {
  address: "00:06.0",
  id: "10de:2684",
  name: "NVIDIA GeForce RTX 4090",
  temperatureC: 41,
  memoryTotalMiB: 24564,
  memoryUsedMiB: 2,
  utilizationPercent: 0,
  powerWatts: 18.5,
  linkGeneration: 1,
  maxLinkGeneration: 4,
  linkWidth: 16,
  maxLinkWidth: 16,
};

/** The facts of a healthy, headless qube with one GPU. */
export function sampleFacts({ system = {}, ...changes } = {}) {
  const module = { state: "found", name: "nvidia-current", kernel: KERNEL, ...driver };
  return {
    system: {
      distribution: "debian",
      release: "13",
      keepsRoot: true,
      runningKernel: KERNEL,
      onOwnKernel: true,
      nextKernel: KERNEL,
      nextKernelHasHeaders: true,
      rootFreeBytes: 8e9,
      hasNvidiaXorgConf: false,
      ...system,
    },
    gpus: [onBus],
    module,
    nextModule: module,
    loadedModule: { state: "loaded", ...driver },
    cuda: { hasLibrary: true, uvm: "on-demand", deviceNodes: "ready" },
    smi: { state: "ok", driverVersion: driver.version, cudaVersion: "12.4", gpus: [inSmi] },
    glxinfo: { state: "no-display" },
    kernelLog: [],
    guiLog: [],
    containers: null,
    ...changes,
  };
}

/** What `health` answers for that qube. */
export function sampleHealth(changes = {}) {
  const gpus = [{ ...inSmi, address: "01:00.0", driverVersion: driver.version, cudaVersion: "12.4" }];
  const checkedAt = "2026-01-01T00:00:00.000Z";
  return { name: "work", status: "ok", managed: true, checkedAt, gpus, guest: null, findings: [], ...changes };
}
