/** Matches the devices that a spec lists with those that the host has. */
import { type Finding, finding } from "../causes/finding.ts";
import type { DeviceSpec, Spec } from "../config/spec.ts";
import type { Host } from "../host/facts.ts";
import type { Assignment } from "../qubes/pci.ts";
import { isNvidiaGpu, type PciDevice } from "../qubes/pci-formats.ts";

export interface Hardware {
  /** What the config lists, by its plain address. */
  listed: (DeviceSpec & { argument: string })[];
  /** All that the qube holds when it runs: those, and what the user assigned to it. */
  addresses: string[];
  /** The NVIDIA GPUs among them. */
  gpuCount: number;
  /** Of the GPUs that its driver must serve, an app qube's too. */
  gpuIds: string[];
  /** An id is missing, which only the guest can tell. */
  needsGuestForIds: boolean;
}

interface Sources {
  available: PciDevice[];
  host: Host;
  /** The user's own assignments to the qube. */
  others: Assignment[];
  /** The addresses or ports of its app qubes' devices. */
  ofApps: string[];
}

export function resolveHardware({ devices = [] }: Spec, { available, host, others, ofApps }: Sources): Hardware {
  const find = (named: string) => findDevice(available, named);
  const gpusAmong = (named: string[]) =>
    available.filter((one) => isNvidiaGpu(one) && named.some((name) => find(name) === one));
  const listed = available.flatMap(({ address, argument }) => {
    const wanted = devices.find((device) => find(device.address)?.address === address);
    return wanted ? [{ ...wanted, address, argument }] : [];
  });
  const addresses = [...new Set([...listed, ...others].map(({ address }) => address))];
  const idOf = ({ id, address }: PciDevice) => id ?? host.functions?.find((one) => one.address === address)?.id;
  const own = gpusAmong(addresses);
  return {
    listed,
    addresses,
    gpuCount: own.length,
    gpuIds: gpusAmong([...addresses, ...ofApps]).flatMap((gpu) => idOf(gpu) ?? []),
    needsGuestForIds: own.some((gpu) => !idOf(gpu)),
  };
}

export function absentDevices({ name, devices = [] }: Spec, available: PciDevice[]): Finding[] {
  const absent = devices.map(({ address }) => address).filter((address) => !findDevice(available, address));
  if (absent.length === 0) return [];
  const gpus = available.filter(isNvidiaGpu).map(({ address, description }) => `${address}  ${description}`);
  const hint = gpus.length > 0 ? ["This host's NVIDIA GPUs:", ...gpus].join("\n") : "qvm-pci shows no NVIDIA GPU here.";
  const message = `${name} lists ${absent.join(", ")}, which this host does not have.`;
  return [finding("device-missing", { message, fix: `Correct "devices" in the config. ${hint}` })];
}

/** A config names a device by its address, or by its port as Qubes 4.3 lists it. */
export function findDevice(available: PciDevice[], named: string): PciDevice | undefined {
  return available.find(({ address, port }) => named === address || named === port);
}
