import type { Machine, PciFunction } from "../machine.ts";

type Generation = {
  name: string;
  ids: [number, number][];
  /** The first and the last driver branch that know it. */
  branches: [number, number];
  modules: "proprietary" | "either" | "open";
};

// biome-ignore format: a table
const GENERATIONS: Generation[] = [
  { name: "Kepler", ids: [[0x0fa0, 0x103f], [0x1180, 0x11ff], [0x1280, 0x130b]], branches: [0, 470], modules: "proprietary" },
  { name: "Maxwell", ids: [[0x1340, 0x1436], [0x1613, 0x1676], [0x174d, 0x17fd]], branches: [0, 580], modules: "proprietary" },
  { name: "Pascal", ids: [[0x15c2, 0x15ff], [0x1725, 0x172f], [0x1b00, 0x1d56]], branches: [0, 580], modules: "proprietary" },
  { name: "Volta", ids: [[0x1d81, 0x1df6]], branches: [0, 580], modules: "proprietary" },
  { name: "Turing", ids: [[0x1e02, 0x1ff9], [0x2182, 0x21d1]], branches: [0, Infinity], modules: "either" },
  { name: "Ampere", ids: [[0x2080, 0x20ff], [0x2200, 0x223f], [0x2414, 0x25fb]], branches: [455, Infinity], modules: "either" },
  { name: "Hopper", ids: [[0x2302, 0x23f0]], branches: [520, Infinity], modules: "either" },
  { name: "Ada Lovelace", ids: [[0x2681, 0x28f8]], branches: [520, Infinity], modules: "either" },
  { name: "Blackwell", ids: [[0x2900, 0xffff]], branches: [570, Infinity], modules: "open" },
];
const OLDER: Generation = { name: "Fermi", ids: [], branches: [0, 390], modules: "proprietary" };

const MODELS: Record<string, [name: string, memoryMiB: number]> = {
  "10de:1180": ["GeForce GTX 680", 2048],
  "10de:13c2": ["GeForce GTX 970", 4096],
  "10de:1b80": ["GeForce GTX 1080", 8192],
  "10de:1e84": ["GeForce RTX 2070 SUPER", 8192],
  "10de:2204": ["GeForce RTX 3090", 24576],
  "10de:2487": ["GeForce RTX 3060", 12288],
  "10de:2684": ["GeForce RTX 4090", 24564],
  "10de:2b85": ["GeForce RTX 5090", 32607],
};

export type Card = PciFunction & { slot: string; model: string; memoryMiB: number; generation: Generation };

/** Xen gives each function a slot of its own, behind those of the emulated devices. */
export function slots(machine: Machine): (PciFunction & { slot: string })[] {
  return machine.pci.map((one, index) => ({ ...one, slot: `0000:00:${(6 + index).toString(16).padStart(2, "0")}.0` }));
}

export function cards(machine: Machine): Card[] {
  const displays = slots(machine).filter((one) => one.id.startsWith("10de:") && one.class.startsWith("03"));
  return displays.map((one) => {
    const device = Number.parseInt(one.id.slice(5), 16);
    const generation = GENERATIONS.find(({ ids }) => ids.some(([low, high]) => low <= device && device <= high));
    const [model, memoryMiB] = MODELS[one.id] ?? ["Graphics Device", 8192];
    return { ...one, model, memoryMiB, generation: generation ?? OLDER };
  });
}
