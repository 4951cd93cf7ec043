/** The host's PCI devices, and which of them a qube may have. */
import { type Finding, finding } from "../causes/finding.ts";
import type { Spec } from "../config/spec.ts";
import { inDom0 } from "../places.ts";
import { availableDevices } from "../qubes/pci.ts";
import { findDevice, isNvidiaGpu, type PciDevice } from "../qubes/pci-formats.ts";
import { readDom0Driver, readIds } from "./sysfs.ts";

let known: PciDevice[] | undefined;

/** Qubes 4.2 lists no ids, so those come from sysfs. A management qube has only the descriptions. */
export async function hostDevices(): Promise<PciDevice[]> {
  const listed = await availableDevices();
  known ??= listed.map((device) => {
    const ids = device.id === null && inDom0() ? readIds(device.address) : null;
    if (!ids) return device;
    const isBridge = device.isBridge || ids.classId.startsWith("06");
    return { ...device, ...ids, isBridge, isDiskController: device.isDiskController || ids.classId.startsWith("01") };
  });
  return known;
}

/** What a device is, wherever it sits. Nothing tells two cards of one model apart. */
export function identityOf({ id, classId, description }: PciDevice): string {
  return id ? `${id} ${classId}` : description;
}

export function absentDevices({ name, devices = [] }: Spec, available: PciDevice[]): Finding[] {
  const absent = devices.map(({ address }) => address).filter((address) => !findDevice(available, address));
  if (absent.length === 0) return [];
  const message = `${name} lists ${absent.join(", ")}, which this host does not have.`;
  return [finding("device-missing", { message, fix: correctDevices(available) })];
}

/** What the config lists beside NVIDIA's cards. `assigned` are the addresses that the qube has already. */
export function unsuitableDevices({ name, devices = [] }: Spec, available: PciDevice[], assigned: string[]): Finding[] {
  return devices.flatMap(({ address }) => {
    const device = findDevice(available, address);
    if (!device || (device.isNvidia && !device.isBridge && !device.isDiskController)) return [];
    const lists = `${name} lists ${device.address} (${device.description})`;
    const refusal = (why: string) =>
      finding("device-unsafe", { message: `${lists}, ${why}.`, fix: correctDevices(available) });
    if (device.isBridge) return refusal("which is a PCI bridge");
    if (device.isDiskController && inDom0()) {
      const driver = readDom0Driver(device.address);
      if (driver && driver !== "pciback") return refusal(`a disk controller that dom0 drives with ${driver}`);
    } else if (device.isDiskController && !assigned.includes(device.address)) {
      return refusal("a disk controller, and a management qube cannot see whether dom0 drives it");
    }
    return finding("device-not-nvidia", { message: `${lists}, which is no part of an NVIDIA card.` });
  });
}

export function correctDevices(available: PciDevice[]): string {
  const gpus = available.filter(isNvidiaGpu).map(({ address, description }) => `${address}  ${description}`);
  const hint = gpus.length > 0 ? ["This host's NVIDIA GPUs:", ...gpus].join("\n") : "qvm-pci shows no NVIDIA GPU here.";
  return `Correct "devices" in the config. ${hint}`;
}
