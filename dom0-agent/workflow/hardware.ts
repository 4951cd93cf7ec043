/** Matches the devices that a spec lists with those that the host has. */
import type { Finding } from "../causes/finding.ts";
import type { Spec } from "../config/spec.ts";
import type { DeviceNeed } from "../machine/devices.ts";
import type { foreseeDevices } from "../machine/observe.ts";
import { findDevice, isNvidiaGpu, type PciDevice } from "../qubes/pci-formats.ts";
import type { QubeRun } from "./run.ts";

export interface Hardware {
  /** All that the qube holds when it runs: what the config lists, and what the owner assigned to it. */
  addresses: string[];
  /** The NVIDIA GPUs among them. */
  gpus: PciDevice[];
  /** Of the GPUs that its driver must serve, an app qube's too. */
  gpuIds: string[];
  /** Where the config's devices are, by the names that outlast a renumbering of the bus. */
  listedPorts: (string | undefined)[];
  /** The addresses that it had before this command. */
  assignedAtFirst: string[];
  /** Why it could not start even with the config's devices. */
  obstacle: Finding | null;
}

/** `ofApps` are the addresses or ports of its app qubes' devices. */
export function resolveHardware(
  { devices = [] }: Spec,
  foreseen: Awaited<ReturnType<typeof foreseeDevices>>,
  ofApps: string[],
  available: PciDevice[],
): Hardware {
  const among = (named: string[]) => available.filter((one) => named.some((name) => findDevice([one], name)));
  const own = among([...foreseen.addresses, ...devices.map(({ address }) => address)]);
  const addresses = own.map(({ address }) => address);
  return {
    addresses,
    gpus: own.filter(isNvidiaGpu),
    gpuIds: among([...addresses, ...ofApps]).flatMap((one) => (isNvidiaGpu(one) && one.id) || []),
    listedPorts: devices.map(({ address }) => findDevice(available, address)?.port),
    assignedAtFirst: foreseen.assigned,
    obstacle: foreseen.obstacle,
  };
}

/** A management qube on Qubes 4.2 sees no ids. */
export const needsGuestForIds = ({ gpus }: Hardware) => gpus.some(({ id }) => !id);

/** The config's devices given, or none of them. With --skip-dom0, only what we had set aside is given back. */
export function listedDevices({ qube }: Pick<QubeRun, "qube">, given: boolean): DeviceNeed {
  const { spec, skipDom0 } = qube.entry.asked;
  return { are: "as-listed", listed: skipDom0 ? undefined : spec.devices, given, isLent: !spec.keepDevices };
}
