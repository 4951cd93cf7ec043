import { createDisk, type Layers } from "./disk.ts";
import { openHost } from "./host.ts";
import { inNamespaces } from "./namespaces.ts";

export type Guest = Awaited<ReturnType<typeof openGuest>>;

interface Options {
  qube?: string;
  freeMiB?: number;
  /** Scripts that run in the guest first. */
  prepare?: string[];
}

/** A host with a new guest in namespaces, made from a template. */
export async function openGuest(template: Layers, { qube = "gpu", freeMiB, prepare = [] }: Options = {}) {
  const disk = await createDisk(template, freeMiB);
  const network = { mirrorIsDown: false };
  const host = await openHost(qube, inNamespaces(disk, network));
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
