/** qubesd has one thread, so while a call into libvirt blocks, it answers nobody. */
import { setTimeout } from "node:timers/promises";
import type { Host } from "../host/host.ts";

const standstills = new WeakMap<Host, Promise<void>>();

export async function standStill(host: Host, seconds: number): Promise<void> {
  const over = setTimeout(seconds * host.spec.time_scale * 1000);
  standstills.set(host, over);
  await over;
  if (standstills.get(host) === over) standstills.delete(host);
}

export const standstillOf = (host: Host) => standstills.get(host);
