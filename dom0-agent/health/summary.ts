import type { Facts } from "./facts.ts";

/** What a person wants to read of a working qube. The names and the renderer are the guest's own words. */
export interface Summary {
  driverVersion: string | null;
  cudaVersion: string | null;
  gpuNames: string[];
  renderer: string | null;
}

export function summarize({ smi, nextModule, glxinfo }: Facts): Summary {
  const atWork = smi.state === "ok" ? smi : null;
  return {
    driverVersion: atWork?.driverVersion ?? (nextModule.state === "found" ? nextModule.version : null),
    cudaVersion: atWork?.cudaVersion ?? null,
    gpuNames: atWork?.gpus.map(({ name }) => name) ?? [],
    renderer: glxinfo.state === "ok" ? glxinfo.renderer : null,
  };
}
