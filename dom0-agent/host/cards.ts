import { type Finding, finding } from "../causes/finding.ts";
import { isDisplay, isNvidia, type PciFunction } from "./sysfs.ts";

/** All functions of the NVIDIA cards that these addresses belong to. */
export function wholeCards(functions: PciFunction[], addresses: string[]): PciFunction[] {
  const slots = new Set(addresses.map(slotOf));
  return functions.filter((one) => isNvidia(one) && slots.has(slotOf(one.address)));
}

/** Those of `addresses` that dom0 cannot give away without losing its screen. */
export function dom0Screens(functions: PciFunction[], addresses: string[]): PciFunction[] {
  const kept = functions.filter((one) => isDisplay(one) && one.driver !== "pciback");
  // Without a DRM driver no connector shows, and dom0 draws where the firmware did.
  const drawing =
    [kept.filter((one) => one.hasScreen), kept.filter((one) => one.isBootVga)].find((some) => some.length > 0) ?? kept;
  const given = drawing.filter((one) => addresses.includes(one.address));
  return given.length === drawing.length ? given : given.filter((one) => one.isBootVga);
}

export function drawsDom0({ address }: { address: string }): Finding {
  return finding("gpu-draws-dom0", { message: `GPU ${address} draws dom0's screen, so no qube can have it.` });
}

/** What the functions of one card share: 01:00 of 01:00.1. */
export function slotOf(address: string): string {
  return address.slice(0, -2);
}
