/**
 * What Xen does at a start: it boots the volumes that qubesd names, as its libvirt XML says. A volume is a folder that
 * qubesd clones, commits and reverts. A root holds the list of its overlay's layers, and a private volume an archive.
 */
import { existsSync } from "node:fs";
import { copyFile, mkdir, readFile, rm, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { execa } from "execa";
import type { Layers } from "../disk.ts";
import type { Hardware } from "../machine.ts";
import { inNamespaces } from "../namespaces.ts";
import type { Network } from "../update-proxy.ts";
import { diskOf } from "./template.ts";
import type { Upstream } from "./upstream.ts";

export interface Xen {
  upstream: Upstream;
  network: Network;
  /** Holds qubesd's folder, and the sockets in `qrexec/` and `vchan/`. */
  folder: string;
  /** In the cache, for the layers. */
  storage: string;
}

const RTX_4090 = "10de:2684";

export const volumeOf = ({ folder }: Xen, name: string) => join(folder, "qubesd/volumes", `vm-${name}`);
export const writeRoot = (volume: string, layers: Layers) => writeFile(join(volume, "layers"), layers.join("\n"));

/** Returns how to halt it, once qrexec has connected. A qube whose root has no layers, such as sys-net, has no guest. */
export async function startDomain(xen: Xen, qube: string, xid: number): Promise<(() => Promise<void>) | undefined> {
  const root = volumeOf(xen, `${qube}-root-snap`);
  if (!existsSync(join(root, "layers"))) return undefined;
  const layers = (await readFile(join(root, "layers"), "utf8")).split("\n");
  const archive = join(volumeOf(xen, `${qube}-private-snap`), "files.tar");
  const xml = await readFile(join(xen.folder, "qubesd/running", qube), "utf8");

  const folder = join(xen.storage, `domain-${xid}`);
  await mkdir(join(folder, "private"), { recursive: true });
  await symlink(join(xen.folder, "vchan"), join(folder, "vchan"));
  await copyFile(join(xen.folder, "qubesd/qubesdb", qube), join(folder, "qubesdb"));
  if (existsSync(archive)) await execa("tar", ["--numeric-owner", "-C", join(folder, "private"), "-xf", archive]);

  const disk = await diskOf(layers);
  const boot = await inNamespaces(disk, xen.network, { xid, folder })(hardwareIn(xml)).catch(async (error) => {
    await disk.remove();
    throw error;
  });
  const daemon = startDaemon(xen, qube, xid, xml);
  async function halt() {
    daemon.kill();
    await Promise.all([daemon, boot.halt()]);
    await rm(join(xen.folder, `qrexec/qrexec.${qube}`), { force: true });
    await disk.remove(join(folder, "layer"));
    await writeRoot(root, [join(folder, "layer"), ...layers]);
    await execa("tar", ["--numeric-owner", "-C", join(folder, "private"), "-cf", archive, "."]);
  }
  while (!existsSync(join(xen.folder, `qrexec/qrexec.${qube}`))) {
    const ended = await Promise.race([daemon, setTimeout(50)]);
    if (!ended) continue;
    await halt();
    throw new Error(`qrexec-daemon did not connect to ${qube}:\n${ended.stderr}`);
  }
  return halt;
}

function hardwareIn(xml: string): Hardware {
  return { ownKernel: !xml.includes("<kernel>"), gpu: /<hostdev type="pci"/.test(xml) ? RTX_4090 : undefined };
}

function startDaemon({ upstream, folder }: Xen, qube: string, xid: number, xml: string) {
  const uuid = upstream.release === "4.2" ? [] : [`--uuid=${/<uuid>(.*?)</.exec(xml)?.[1]}`];
  return execa(join(import.meta.dirname, "qrexec-daemon"), [upstream.dom0, folder, ...uuid, `${xid}`, qube, "user"], {
    env: { VCHAN_SOCKET_DIR: join(folder, "vchan") },
    reject: false,
  });
}
