import type { Host } from "../host/host.ts";
import { deviceIdOf, deviceIn } from "../host/pci.ts";
import type { Fault } from "../link/messages.ts";

/** A GTX 1080, which the open module does not support. */
const OLD_CARD = "10de:1b80";

/** The fault open-module-unsupported-gpu needs an old card. It stays in the host, so that a repair stays right. */
export function swapInOldCards(host: Host, faults: Fault[]): void {
  for (const fault of faults.filter(({ name }) => name === "open-module-unsupported-gpu" && !host.qubesd)) {
    const assignments = host.qubes.find(({ name }) => name === fault.qube)?.assignments ?? [];
    const own = assignments.map(({ port }) => deviceIn(host.spec, port)?.gpu);
    const gpus = host.spec.gpus.map((gpu) => (own.length === 0 || own.includes(gpu) ? { ...gpu, id: OLD_CARD } : gpu));
    const before = host.spec;
    host.spec = { ...before, gpus };
    for (const { assignments, domain } of host.qubes) {
      for (const assignment of assignments) {
        const [was, is] = [before, host.spec].map((spec) => deviceIn(spec, assignment.port));
        if (was && is && assignment.deviceId === deviceIdOf(was)) assignment.deviceId = deviceIdOf(is);
      }
      for (const held of domain?.settings.pci ?? []) held.id = deviceIn(host.spec, held.address)?.id ?? held.id;
    }
  }
}
