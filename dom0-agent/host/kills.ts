/** A card whose qube was killed may misbehave until the host restarts. So each kill is noted with dom0's boot. */

import { statePath } from "../journal/state-files.ts";
import { assignments } from "../qubes/pci.ts";
import { deviceMeantBy, isNvidiaGpu, type PciDevice } from "../qubes/pci-formats.ts";
import { readBootNote, writeBootNote } from "./boot-note.ts";
import { hostDevices } from "./devices.ts";
import { readBootId } from "./sysfs.ts";

const notePath = (address: string) => statePath("killed", address);

export async function noteKill(qube: string): Promise<void> {
  // A management qube cannot tell when the host restarts.
  if (!readBootId()) return;
  for (const { address } of await gpusOf(qube)) writeBootNote(notePath(address));
}

async function gpusOf(qube: string): Promise<PciDevice[]> {
  const [assigned, devices] = await Promise.all([assignments(qube), hostDevices()]);
  return assigned.flatMap(({ argument }) => deviceMeantBy(argument, devices) ?? []).filter(isNvidiaGpu);
}

export const wasKilledInThisBoot = (address: string) => readBootNote(notePath(address)) !== undefined;
