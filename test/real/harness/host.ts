/** A Qubes host whose qubesd is the simulator's, and one of whose qubes is a real guest. */
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { simulateDom0 } from "./dom0.ts";
import type { Boot, Hardware, Machine } from "./machine.ts";
import { callQubesd, relayQubesd } from "./qubesd-relay.ts";
import { bootAndShell, shell } from "./shell.ts";

export type Host = Awaited<ReturnType<typeof openHost>>;

/** `qube` is the real guest: a template that the simulator has, or a qube that a config is going to make. */
export async function openHost(qube: string, machine: Machine, hostKeys?: object) {
  const folder = await mkdtemp(join(tmpdir(), "qvm-gpu-real-"));
  const hostFile = join(folder, "host.yaml");
  if (hostKeys) await writeFile(hostFile, JSON.stringify(hostKeys));
  const { env: simulated, close: closeSimulator } = await simulateDom0(hostKeys ? ["--host", hostFile] : []);
  const env = {
    ...simulated,
    QVM_GPU_QUBESD_SOCKET: join(folder, "qubesd.sock"),
    QVM_GPU_QREXEC_CLIENT: join(import.meta.dirname, "qrexec-client"),
    RUNNING_GUESTS: folder,
  };

  let boot: Boot | undefined;
  let lastHardware: Hardware = { ownKernel: false };
  async function start(hardware: Hardware) {
    boot ??= await machine(hardware);
    lastHardware = hardware;
    await writeFile(join(folder, qube), boot.qrexec.join("\n"));
  }
  async function stop() {
    const ending = boot;
    boot = undefined;
    await rm(join(folder, qube), { force: true });
    await ending?.halt();
  }
  const relay = await relayQubesd(env.QVM_GPU_QUBESD_SOCKET, simulated.QVM_GPU_QUBESD_SOCKET, { qube, start, stop });

  return {
    /** Runs the built command, with a config in which the qube has these keys. Any exit code is a result. */
    async qvmGpu(args: string[], keys: object = {}) {
      const config = join(folder, "config.yaml");
      await writeFile(config, JSON.stringify({ version: 1, qubes: { [qube]: keys } }));
      return execa("qvm-gpu", [...args, "-c", config], { env, stdin: "ignore", reject: false });
    },
    /** An Admin API call on the qube, such as admin.vm.Start. */
    admin: (method: string, payload?: string) => callQubesd(env.QVM_GPU_QUBESD_SOCKET, method, qube, payload),
    /** Runs a script in the guest. A halted one is booted for it, on the hardware that it last had. */
    shell: (script: string, user?: string) =>
      boot ? shell(boot, script, user) : bootAndShell(machine, script, user, lastHardware),
    /** Runs the stand-in for qrexec-client. */
    client: (args: string[], input = "") => execa(env.QVM_GPU_QREXEC_CLIENT, args, { env, input, reject: false }),
    isRunning: () => boot !== undefined,
    async close() {
      await stop();
      relay.close();
      await closeSimulator();
      await rm(folder, { recursive: true });
    },
  };
}
