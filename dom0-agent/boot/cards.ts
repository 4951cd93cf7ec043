/** Which devices may be hidden, and whether a trial boot went well. */
import { Failure, failure } from "../causes/finding.ts";
import { dom0Screens, drawsDom0, slotOf } from "../host/cards.ts";
import { isDisplay, isNvidia, type PciFunction } from "../host/sysfs.ts";
import type { Trial } from "./trial.ts";

const AUDIO = "0403";
const isDisk = (one: PciFunction) => one.class.startsWith("01");
const isDom0s = ({ driver }: PciFunction) => driver !== null && driver !== "pciback";

/** A processor's graphics can share its slot with USB controllers, so only NVIDIA's cards go with all that they have. */
export function isOfCard(functions: PciFunction[], address: string): boolean {
  const one = functions.find((other) => other.address === address);
  const hasDisplay = functions.some((other) => isDisplay(other) && slotOf(other.address) === slotOf(address));
  return one !== undefined && hasDisplay && !isDisk(one) && (isDisplay(one) || isNvidia(one) || one.class === AUDIO);
}

/** Every function of the cards that these addresses belong to. */
export function cardsAt(functions: PciFunction[], addresses: string[]): string[] {
  const gpus = functions.filter(isDisplay).map(({ address, id }) => `${address}  ${id}`);
  const fix = ["New hardware can shift the addresses. These are this host's GPUs:", ...gpus].join("\n");
  for (const address of addresses) {
    if (!functions.some((one) => one.address === address)) {
      throw failure("device-missing", { message: `This host has no PCI device ${address}.`, fix });
    }
    if (address.split(":").length > 2) {
      const message = `${address} is outside PCI domain 0000. Such an address powers Qubes 4.2 and early 4.3 off at boot.`;
      throw failure("device-unsafe", {
        message,
        fix: "On an up-to-date Qubes 4.3, name it in rd.qubes.hide_pci by hand.",
      });
    }
    if (!isOfCard(functions, address)) {
      throw failure("device-unsafe", { message: `${address} is no part of a graphics card.`, fix });
    }
  }
  const slots = addresses.map(slotOf);
  return functions
    .map(({ address }) => address)
    .filter((one) => slots.includes(slotOf(one)) && isOfCard(functions, one));
}

export function checkScreenStays(functions: PciFunction[], addresses: string[]): void {
  const screens = dom0Screens(functions, addresses);
  if (screens.length > 0) throw new Failure(screens.map(drawsDom0));
}

/** By their ids, which stay when addresses shift. Those in `leaving` are the owner's to hide. */
export function disksOfDom0(functions: PciFunction[], leaving: string[] = []): string[] {
  return functions.filter((one) => isDisk(one) && isDom0s(one) && !leaving.includes(one.address)).map(({ id }) => id);
}

/** The initramfs passes over an address that it cannot hide, so a boot that came up proves nothing by itself. */
export function checkTrial(functions: PciFunction[], { addresses, disks }: Trial): void {
  const count = (ids: string[], id: string) => ids.filter((other) => other === id).length;
  const lostDisks = disks.filter((id) => count(disksOfDom0(functions), id) < count(disks, id));
  const hasScreen = functions.some(
    (one) => isDisplay(one) && one.driver !== "pciback" && (one.hasScreen || one.isBootVga),
  );
  const faults = [
    ...addresses.flatMap((address) => {
      const driver = functions.find((one) => one.address === address)?.driver;
      if (!isOfCard(functions, address)) return `there is no graphics card at ${address}`;
      return driver === "pciback" ? [] : `${address} is bound to ${driver ?? "no driver"}, and not to pciback`;
    }),
    ...(hasScreen ? [] : ["dom0 has no GPU that draws a screen"]),
    ...[...new Set(lostDisks)].map((id) => `dom0 no longer drives the disk controller ${id}`),
  ];
  if (faults.length === 0) return;
  throw failure("boot-trial-failed", {
    message: `The option was not made permanent. In this boot ${faults.join("; ")}.`,
  });
}
