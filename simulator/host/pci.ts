import type { PciFunction } from "../guest/machine.ts";
import type { Assignment } from "./qube.ts";
import type { GpuSpec, HostSpec } from "./spec.ts";

export type PciDevice = PciFunction & { product: string; bridge?: string; gpu?: GpuSpec };

export const NETWORK_CARD = "00:1f.6";
export const BUILT_IN_GRAPHICS = "00:02.0";

export const VENDORS: Record<string, string> = {
  "8086": "Intel Corporation",
  "10de": "NVIDIA Corporation",
  "1002": "Advanced Micro Devices, Inc. [AMD/ATI]",
};

export const CLASS_NAMES: Record<string, string> = {
  "020000": "Ethernet controller",
  "030000": "VGA compatible controller",
  "040300": "Audio device",
  "060000": "Host bridge",
  "060400": "PCI bridge",
};

/** The chip, the card, and the id of its audio function. Any other card is known by its number alone. */
const CARDS: Record<string, [string, string, string]> = {
  "10de:2684": ["AD102", "GeForce RTX 4090", "22ba"],
  "10de:2204": ["GA102", "GeForce RTX 3090", "1aef"],
  "10de:2b85": ["GB202", "GeForce RTX 5090", "22e8"],
  "10de:1b80": ["GP104", "GeForce GTX 1080", "10f0"],
};

/** The root ports, one for each GPU. */
export const GPU_SLOTS = [1, ...Array.from({ length: 24 }, (_, index) => index + 6)].map(
  (slot) => `00:${slot.toString(16).padStart(2, "0")}.0`,
);

export function pciDevices({ gpus }: HostSpec): PciDevice[] {
  return [
    { address: "00:00.0", class: "060000", id: "8086:a700", product: "Host Bridge" },
    { address: BUILT_IN_GRAPHICS, class: "030000", id: "8086:a780", product: "Raptor Lake-S GT1 [UHD Graphics 770]" },
    { address: NETWORK_CARD, class: "020000", id: "8086:1a1d", product: "Ethernet Connection (17) I219-V" },
    ...gpus.flatMap(gpuDevices),
  ].sort((a, b) => (a.address < b.address ? -1 : 1));
}

function gpuDevices(gpu: GpuSpec, index: number): PciDevice[] {
  const bridge = GPU_SLOTS[index] ?? "";
  const [vendor, number] = gpu.id.split(":");
  const [chip, card, audio = "22ba"] = CARDS[gpu.id] ?? [];
  const video = chip ? `${chip} [${card}]` : `Device ${number}`;
  const sound = chip ? `${chip} High Definition Audio Controller` : `Device ${audio}`;
  return [
    { address: bridge, class: "060400", id: index ? "8086:a74d" : "8086:a70d", product: "PCI Express Root Port" },
    { address: `${gpu.address}.0`, class: "030000", id: gpu.id, product: video, bridge, gpu },
    { address: `${gpu.address}.1`, class: "040300", id: `${vendor}:${audio}`, product: sound, bridge, gpu },
  ];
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

export function assignmentOf(spec: HostSpec, device: PciDevice): Assignment {
  const deviceId = spec.release === "4.3" ? deviceIdOf(device) : "*";
  return { port: portOf(spec, device), deviceId, mode: "required", frontend: null, options: {} };
}
