/** A Qubes host of real programs: qubesd, qrexec, and a Debian 13 template with Qubes' own packages. */
import { mkdir, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { scratchFolder } from "../cache.ts";
import { simulateDom0 } from "../dom0.ts";
import { callQubesd } from "../qubesd-relay.ts";
import { shell } from "../shell.ts";
import { startDomain, volumeOf, writeRoot } from "./domain.ts";
import { serveQubesd } from "./qubesd.ts";
import { qubesTemplate } from "./template.ts";
import type { Upstream } from "./upstream.ts";

export const SOURCE = "debian-13-xfce";

const CLIENT = join(import.meta.dirname, "qrexec-client");

export async function openChain(upstream: Upstream) {
  const { layers, network } = await qubesTemplate(upstream.packages);
  // A socket's path must be short.
  const folder = await mkdtemp(join(tmpdir(), "qvm-gpu-chain-"));
  const xen = { upstream, network, folder, storage: await scratchFolder() };
  for (const sockets of ["qrexec", "vchan"]) await mkdir(join(folder, sockets));
  await writeFile(join(folder, "refused"), "");
  await writeFile(join(folder, "host.yaml"), `release: "${upstream.release}"\n`);

  let lastXid = 0;
  const domains = new Map<string, ReturnType<typeof startDomain>>();
  const stopQubesd = await serveQubesd(upstream.coreAdmin, join(folder, "qubesd"), {
    async start(qube) {
      domains.set(qube, startDomain(xen, qube, ++lastXid));
      await domains.get(qube);
    },
    async stop(qube) {
      const halt = await domains.get(qube)?.catch(() => undefined);
      if (domains.delete(qube)) await halt?.();
    },
  });
  await writeRoot(volumeOf(xen, `${SOURCE}-root`), layers);

  // The simulator gives only dom0's own files, such as its sysfs.
  const dom0 = await simulateDom0(["--host", join(folder, "host.yaml")]);
  const forClient = { CHAIN_DOM0: upstream.dom0, CHAIN_FOLDER: folder, VCHAN_SOCKET_DIR: join(folder, "vchan") };
  const socket = join(folder, "qubesd/qubesd.sock");
  const env = { ...dom0.env, ...forClient, QVM_GPU_QUBESD_SOCKET: socket, QVM_GPU_QREXEC_CLIENT: CLIENT };
  const settings = Object.entries(forClient).map((pair) => pair.join("="));
  const config = join(folder, "config.yaml");

  return {
    configure: (qubes: object) => writeFile(config, JSON.stringify({ version: 1, qubes })),
    /** Starts the built command. Any exit code is a result. */
    qvmGpu: (...args: string[]) => execa("qvm-gpu", [...args, "-c", config], { env, stdin: "ignore", reject: false }),
    admin: (method: string, qube: string, payload?: string) => callQubesd(socket, `admin.vm.${method}`, qube, payload),
    /** Runs the real client. */
    client: (args: string[], input = "") => execa(CLIENT, args, { env: forClient, input, reject: false }),
    /** Runs a script in a running qube, through qrexec. */
    shell: (qube: string, script: string, user?: string) =>
      shell({ qrexec: ["env", ...settings, CLIENT, "-w", "60", "-d", qube] }, script, user),
    /** The calls that guests have made, as "SOURCE TARGET SERVICE". */
    refused: async () => (await readFile(join(folder, "refused"), "utf8")).split("\n").filter(Boolean),
    async close() {
      try {
        await stopQubesd();
      } finally {
        await dom0.close();
        for (const path of [folder, xen.storage]) await rm(path, { recursive: true });
      }
    },
  };
}
