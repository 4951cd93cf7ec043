import { once } from "node:events";
import { join } from "node:path";
import { execa } from "execa";

const SIMULATOR = join(import.meta.dirname, "../../../dist/sim/qvm-gpu-sim.cjs");
const PRINT_ENVIRONMENT_AND_WAIT = "console.log(JSON.stringify(process.env)); process.stdin.resume()";

type Environment = Record<string, string> & { QVM_GPU_QUBESD_SOCKET: string };

/** The environment of a simulated dom0, in which the built `qvm-gpu` is on the PATH and pushes a real Node. */
export async function simulateDom0(flags: string[] = []) {
  const command = ["node", "-e", PRINT_ENVIRONMENT_AND_WAIT];
  const simulator = execa(process.execPath, [SIMULATOR, "--full-runtime", ...flags, "--", ...command]);
  const [line] = await Promise.race([once(simulator.stdout, "data"), simulator.then(() => [])]);
  return {
    env: JSON.parse(String(line)) as Environment,
    async close() {
      simulator.stdin.end();
      await simulator;
    },
  };
}
