import { followAll } from "../external/follow.ts";
import { askReal } from "../external/qubesd.ts";
import { kill } from "../xen/stop.ts";
import type { Host } from "./host.ts";

/** Halts every qube uncleanly, as a crash of dom0 does. */
export async function cutPower(host: Host): Promise<void> {
  const running = host.qubes.filter(({ domain }) => domain);
  await Promise.all(running.map((qube) => kill(host, qube)));
  host.deaf.clear();
  // Xen counts its domains from 1 again.
  host.lastXid = -1;
  if (!host.qubesd) return;
  for (const { name } of running) await askReal(host, "vm.Kill", name);
  await followAll(host);
}
