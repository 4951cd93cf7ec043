/** Runs a command, and tells with how many vCPUs and how much memory Xen began each boot. */
import { ownerOf } from "./owner/hands.ts";
import { intercepted } from "./owner/intercept.ts";
import { createSim } from "./sim.ts";

export async function watchedHost(host?) {
  const sim = createSim(host);
  const owner = await ownerOf(sim);
  /** By qube, each boot as "vcpus/memory". */
  const boots = {};

  async function run(args, qubes?, { before = undefined, after = undefined, flags = [] } = {}) {
    const config = qubes ? ["-c", sim.config({ qubes })] : [];
    async function noteBoot(call, command) {
      if (call.method === "vm.Start" && call.succeeded) {
        const { vcpus, memoryMiB } = owner.qube(call.qube).domain.settings;
        boots[call.qube] = [...(boots[call.qube] ?? []), `${vcpus}/${memoryMiB}`];
      }
      await after?.(call, command);
    }
    return intercepted(sim, [...args, ...config, "--json"], { before, after: noteBoot, flags });
  }

  /** As they are stored, where a pref at its default is undefined. */
  function sizeOf(name) {
    const { vcpus, memory } = owner.qube(name).properties;
    return { vcpus, memory };
  }
  return { sim, owner, boots, run, sizeOf };
}
