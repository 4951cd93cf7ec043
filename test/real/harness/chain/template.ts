/** Debian 13 with Qubes' own guest packages. */
import { createHash } from "node:crypto";
import { cp, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { cached } from "../cache.ts";
import { createDisk, type Disk, type Layers } from "../disk.ts";
import { inNamespaces } from "../namespaces.ts";
import { indexOf } from "../qubes-packages.ts";
import { bootAndShell } from "../shell.ts";
import { COMPILE_OFF } from "../states.ts";
import { BECOME_FULL, minimalTemplate } from "../templates.ts";
import type { Network } from "../update-proxy.ts";

export interface Template {
  layers: Layers;
  network: Network;
}

/** The stand-ins whose real counterparts those packages bring. */
const REPLACED = [
  "etc/apt",
  "etc/default/grub.d",
  "etc/qubes-rpc",
  "usr/bin/qubesdb-read",
  "usr/lib/qubes",
  "usr/share/qubes",
];

// The list of sources that the package brings names Qubes' own server, so the harness's is kept.
const INSTALL = `apt-get update
  apt-get install --yes --no-install-recommends -o Dpkg::Options::=--force-confold libvchan-socket qubes-core-agent
  ${BECOME_FULL}
  ${COMPILE_OFF}`;

export const diskOf = (layers: Layers): Promise<Disk> => createDisk(layers, undefined, REPLACED);

/** `packages` is a folder of .deb files. Other packages make another entry in the cache. */
export async function qubesTemplate(packages: string): Promise<Template> {
  const index = await indexOf(packages);
  const name = `qubes-${createHash("sha256").update(index).digest("hex").slice(0, 12)}`;
  const qubesRepository = await cached(`${name}-packages`, async (folder) => {
    await cp(packages, folder, { recursive: true, dereference: true });
    await writeFile(join(folder, "Packages"), index);
  });
  const network = { mirrorIsDown: false, qubesRepository };
  const base = await minimalTemplate(13);
  const top = await cached(`debian-13-${name}`, async (path) => {
    const disk = await diskOf(base);
    try {
      await bootAndShell(inNamespaces(disk, network), INSTALL);
    } finally {
      await disk.remove(path);
    }
  });
  return { layers: [top, ...base], network };
}
