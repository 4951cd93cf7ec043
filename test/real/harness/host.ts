/** A Qubes host whose qubesd is the simulator's, and one of whose qubes is a real guest. */
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa, type ResultPromise } from "execa";
import type { Boot, Hardware, Machine } from "./machine.ts";
import { relayQubesd } from "./qubesd-relay.ts";
import { bootAndShell, shell } from "./shell.ts";

/** The real guest's name. */
export const QUBE = "gpu";

export interface Host {
  /** Runs the built command, with a config in which these are the keys of QUBE. It never rejects. */
  qvmGpu(args: string[], keys: object): ResultPromise<{ reject: false }>;
  /** Runs a script in the guest. A halted one is booted for it, on the hardware that it last had. */
  shell(script: string, user?: string): Promise<string>;
  isRunning(): boolean;
  close(): Promise<void>;
}

const SIMULATOR = join(import.meta.dirname, "../../../dist/sim/qvm-gpu-sim.cjs");
const PRINT_ENVIRONMENT_AND_WAIT = "console.log(JSON.stringify(process.env)); process.stdin.resume()";

export async function openHost(machine: Machine): Promise<Host> {
  const folder = await mkdtemp(join(tmpdir(), "qvm-gpu-real-"));
  const simulator = execa(process.execPath, [
    SIMULATOR,
    "--full-runtime",
    "--",
    "node",
    "-e",
    PRINT_ENVIRONMENT_AND_WAIT,
  ]);
  const [line] = await Promise.race([once(simulator.stdout, "data"), simulator.then(() => [])]);
  const simulated = JSON.parse(String(line));
  const env = {
    ...simulated,
    QVM_GPU_QUBESD_SOCKET: join(folder, "qubesd.sock"),
    QVM_GPU_QREXEC_CLIENT: join(import.meta.dirname, "qrexec-client"),
    RUNNING_GUESTS: folder,
  };

  let boot: Boot | undefined;
  let lastHardware: Hardware = { ownKernel: false };
  async function start(hardware: Hardware) {
    lastHardware = hardware;
    boot ??= await machine(hardware);
    await writeFile(join(folder, QUBE), boot.qrexec.join("\n"));
  }
  async function stop() {
    const ending = boot;
    boot = undefined;
    await rm(join(folder, QUBE), { force: true });
    await ending?.halt();
  }
  const relay = await relayQubesd(env.QVM_GPU_QUBESD_SOCKET, simulated.QVM_GPU_QUBESD_SOCKET, {
    qube: QUBE,
    start,
    stop,
  });

  return {
    qvmGpu(args, keys) {
      const config = join(folder, "config.yaml");
      writeFileSync(config, JSON.stringify({ version: 1, qubes: { [QUBE]: keys } }));
      return execa("qvm-gpu", [...args, "-c", config], { env, stdin: "ignore", reject: false });
    },
    shell: (script, user) => (boot ? shell(boot, script, user) : bootAndShell(machine, script, user, lastHardware)),
    isRunning: () => boot !== undefined,
    async close() {
      await stop();
      relay.close();
      simulator.stdin.end();
      await simulator;
      await rm(folder, { recursive: true });
    },
  };
}
