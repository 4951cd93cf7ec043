import { createDisk, type Layers } from "./disk.ts";
import { openHost } from "./host.ts";
import { inNamespaces, onItsCores } from "./namespaces.ts";
import type { Network } from "./update-proxy.ts";

export type Guest = Awaited<ReturnType<typeof openGuest>>;

interface Options {
  qube?: string;
  freeMiB?: number;
  /** Scripts that run in the guest first. */
  prepare?: string[];
  /** The keys of the simulator's host file. With them, the guest is held to as many cores as its qube has. */
  hostKeys?: object;
}

/** A host with a new guest in namespaces, made from a template. */
export async function openGuest(template: Layers, { qube = "gpu", freeMiB, prepare = [], hostKeys }: Options = {}) {
  const disk = await createDisk(template, freeMiB);
  const network: Network = { mirrorIsDown: false };
  const machine = inNamespaces(disk, network);
  const host = await openHost(qube, hostKeys ? onItsCores(machine) : machine, hostKeys);
  for (const script of prepare) await host.shell(script);
  return {
    ...host,
    disk,
    network,
    async close() {
      await host.close();
      await disk.remove();
    },
  };
}
