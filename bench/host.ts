/** A simulated host that stays up, so that a command can be timed without the simulator's own start. */
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { callQubesd } from "../test/real/harness/qubesd-relay.ts";
import { QVM_GPU, seconds } from "./timed.ts";

export type Host = Awaited<ReturnType<typeof openHost>>;

export const GPU = ["01:00.0", "01:00.1"];
export const TWO_TEMPLATES = join(import.meta.dirname, "../examples/two-templates.yaml");

const SIMULATOR = join(import.meta.dirname, "../dist/sim/qvm-gpu-sim.cjs");
const PRINT_ENVIRONMENT_AND_WAIT = "console.log(JSON.stringify(process.env)); process.stdin.resume()";

/** `keys` are those of a host file. */
export async function openHost(folder: string, keys: object | null, flags: string[] = []) {
  mkdirSync(folder, { recursive: true });
  const write = (name: string, content: object) => {
    writeFileSync(join(folder, name), JSON.stringify(content));
    return join(folder, name);
  };
  const dir = join(folder, "host");
  const options = ["--dir", dir, ...(keys ? ["--host", write("host.yaml", keys)] : []), ...flags];
  const command = [process.execPath, "-e", PRINT_ENVIRONMENT_AND_WAIT];
  const simulator = execa(process.execPath, [SIMULATOR, ...options, "--", ...command]);
  const [line] = await Promise.race([once(simulator.stdout, "data"), simulator.then(() => [])]);
  const env: NodeJS.ProcessEnv = JSON.parse(String(line));
  const socket = env.QVM_GPU_QUBESD_SOCKET ?? "";
  return {
    env,
    socket,
    config: (qubes: object) => write("config.yaml", { version: 1, qubes }),
    /** Gives the seconds that it took. */
    qvmGpu: (...args: string[]) => seconds([...QVM_GPU, ...args], { env }),
    admin: (method: string, qube: string) => callQubesd(socket, method, qube),
    rootOf: (runningQube: string) => join(dir, "running", runningQube, "root"),
    async [Symbol.asyncDispose]() {
      simulator.stdin.end();
      await simulator;
    },
  };
}

/** Makes a Debian template with the GPU, and leaves it running. Gives the config. */
export async function runGpuQube(host: Host, name: string): Promise<string> {
  const config = host.config({ [name]: { source: "debian-13-xfce", devices: GPU } });
  await host.qvmGpu("apply", "-c", config);
  await host.admin("admin.vm.Start", name);
  return config;
}
