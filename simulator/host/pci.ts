import type { PciFunction } from "../guest/machine.ts";
import type { Assignment } from "./qube.ts";
import type { DeviceSpec, GpuSpec, HostSpec } from "./spec.ts";

export type PciDevice = PciFunction & { product: string; bridge?: string; gpu?: GpuSpec };

export const NETWORK_CARD = "00:1f.6";
export const BUILT_IN_GRAPHICS = "00:02.0";

export const VENDORS: Record<string, string> = {
  "8086": "Intel Corporation",
  "10de": "NVIDIA Corporation",
  "1002": "Advanced Micro Devices, Inc. [AMD/ATI]",
  "144d": "Samsung Electronics Co Ltd",
};

/** By class and subclass: each one's name in pci.ids, and the driver that dom0 gives it. */
export const CLASSES: Record<string, { name: string; driver?: string }> = {
  "0104": { name: "RAID bus controller", driver: "vmd" },
  "0106": { name: "SATA controller", driver: "ahci" },
  "0108": { name: "Non-Volatile memory controller", driver: "nvme" },
  "0200": { name: "Ethernet controller", driver: "pciback" },
  "0280": { name: "Network controller", driver: "pciback" },
  "0300": { name: "VGA compatible controller", driver: "nouveau" },
  "0403": { name: "Audio device", driver: "snd_hda_intel" },
  "0600": { name: "Host bridge" },
  "0604": { name: "PCI bridge", driver: "pcieport" },
  "0c03": { name: "USB controller", driver: "xhci_hcd" },
};

/** The chip, the card, and the id of its audio function. Any other card is known by its number alone. */
const CARDS: Record<string, [string, string, string]> = {
  "10de:2684": ["AD102", "GeForce RTX 4090", "22ba"],
  "10de:2204": ["GA102", "GeForce RTX 3090", "1aef"],
  "10de:2b85": ["GB202", "GeForce RTX 5090", "22e8"],
  "10de:1b80": ["GP104", "GeForce GTX 1080", "10f0"],
};

/** The root port of each slot. That of an empty slot is not on the bus. */
export const SLOTS = [1, ...Array.from({ length: 24 }, (_, index) => index + 6)].map(
  (slot) => `00:${slot.toString(16).padStart(2, "0")}.0`,
);

export function pciDevices(spec: HostSpec): PciDevice[] {
  const plugged = [...spec.gpus.flatMap(gpuDevices), ...spec.devices.map((device) => otherDevice(spec, device))];
  const rootPorts = [...new Set(plugged.flatMap(({ bridge }) => bridge ?? []))].map((address) => {
    const id = address === SLOTS[0] ? "8086:a70d" : "8086:a74d";
    return { address, class: "060400", id, product: "PCI Express Root Port" };
  });
  return [
    { address: "00:00.0", class: "060000", id: "8086:a700", product: "Host Bridge" },
    { address: BUILT_IN_GRAPHICS, class: "030000", id: "8086:a780", product: "Raptor Lake-S GT1 [UHD Graphics 770]" },
    { address: NETWORK_CARD, class: "020000", id: "8086:1a1d", product: "Ethernet Connection (17) I219-V" },
    ...rootPorts,
    ...plugged,
  ].sort((a, b) => (a.address < b.address ? -1 : 1));
}

export const busOf = ({ address }: { address: string }) => address.slice(0, 2);

function gpuDevices(gpu: GpuSpec, index: number): PciDevice[] {
  const bridge = SLOTS[gpu.slot ? gpu.slot - 1 : index];
  const [vendor, number] = gpu.id.split(":");
  const [chip, card, audio = "22ba"] = CARDS[gpu.id] ?? [];
  const video = chip ? `${chip} [${card}]` : `Device ${number}`;
  const sound = chip ? `${chip} High Definition Audio Controller` : `Device ${audio}`;
  return [
    { address: `${gpu.address}.0`, class: "030000", id: gpu.id, product: video, bridge, gpu },
    { address: `${gpu.address}.1`, class: "040300", id: `${vendor}:${audio}`, product: sound, bridge, gpu },
  ];
}

/** It shares the slot of what else is on its bus. Others count down from the last, so that a new card moves none. */
function otherDevice({ gpus, devices }: HostSpec, device: DeviceSpec): PciDevice {
  const { slot, ...identity } = device;
  const isBeside = (other: { address: string }) => busOf(other) === busOf(device);
  const own = SLOTS.at(slot ? slot - 1 : -1 - devices.findIndex(isBeside));
  const bridge = busOf(device) === "00" ? undefined : (gpus.flatMap(gpuDevices).find(isBeside)?.bridge ?? own);
  return { ...identity, product: `Device ${device.id.slice(5)}`, bridge };
}

/** 4.2 names a device by its address, and 4.3 by the path through the bridges. */
export function portOf({ release }: HostSpec, { address, bridge }: PciDevice): string {
  return (release === "4.3" && bridge ? `${bridge}-00${address.slice(2)}` : address).replaceAll(":", "_");
}

export function deviceIdOf(device: PciDevice): string {
  return `0x${device.id.replace(":", ":0x")}::p${device.class}`;
}

export function deviceIn(spec: HostSpec, port: string): PciDevice | undefined {
  return pciDevices(spec).find((device) => portOf(spec, device) === port || device.address === port.replace("_", ":"));
}

/** 4.3 can work out the address of this port, and libvirt has no device there. A port whose bridge is gone has none. */
export function isVacant(spec: HostSpec, port: string): boolean {
  const [bridge, below] = port.split("-");
  return !deviceIn(spec, port) && (below === undefined || deviceIn(spec, bridge ?? "")?.class === "060400");
}

export function assignmentOf(spec: HostSpec, device: PciDevice): Assignment {
  const deviceId = spec.release === "4.3" ? deviceIdOf(device) : "*";
  return { port: portOf(spec, device), deviceId, mode: "required", frontend: null, options: {} };
}
