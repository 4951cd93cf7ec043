/** What has become of the cards that a qube was given, on a host whose owner replaces, moves and removes them. */
import { type Finding, finding } from "../causes/finding.ts";
import type { Spec } from "../config/spec.ts";
import { type Entry, nameOf } from "../journal/entry.ts";
import { deviceMeantBy, findDevice, type PciDevice } from "../qubes/pci-formats.ts";
import { slotOf } from "./cards.ts";
import { correctDevices, identityOf } from "./devices.ts";

export type KnownDevice = Pick<Entry["changed"]["devices"][number], "argument" | "address" | "identity">;

export const asKnown = (device: PciDevice): KnownDevice => ({
  argument: device.argument,
  address: device.address,
  identity: identityOf(device),
});

/** The same device, if Qubes still finds it by that argument. Qubes 4.2 would pass whatever has the address. */
export function stillThere({ argument, identity }: KnownDevice, devices: PciDevice[]): PciDevice | undefined {
  const device = deviceMeantBy(argument, devices);
  return device && (identity === null || identityOf(device) === identity) ? device : undefined;
}

/** For doctor, health and status. The config's word on the qube counts, or else what it was last applied with. */
export function cardFindings(entry: Entry, specs: Spec[], devices: PciDevice[]): Finding[] {
  const qube = nameOf(entry);
  const spec = specs.find(({ name }) => name === qube) ?? entry.asked.spec;
  const changes = cardChanges(entry, spec, devices);
  if (changes.length === 0) return [];
  const cannotStart = spec.keepDevices && changes.some(({ isAssignmentValid }) => !isAssignmentValid);
  const isListingWrong = changes.some(({ isListedInVain }) => isListedInVain);
  const mend = `qvm-gpu apply ${qube}`;
  return [
    finding("card-changed", {
      severity: cannotStart ? "critical" : "warning",
      message: changes.map(({ words }) => words).join(" "),
      fix: isListingWrong ? `${correctDevices(devices)}\nThen run: ${mend}` : `Set the qube up for that with: ${mend}`,
    }),
  ];
}

/** For preflight: an address that used to mean the qube's card, and would now hand it something else. */
export function misleadingAddresses(entry: Entry, spec: Spec, devices: PciDevice[]): Finding[] {
  return cardChanges(entry, spec, devices)
    .filter(({ isListedInVain, address }) => isListedInVain && findDevice(devices, address))
    .map(({ words, address }) =>
      finding("card-changed", {
        message: `${words} The config still lists ${address}.`,
        fix: `${correctDevices(devices)}\nTo give it what is at ${address} now, first apply a config without that address.`,
      }),
    );
}

function cardChanges(entry: Entry, spec: Spec, devices: PciDevice[]) {
  const assigned = entry.changed.devices.filter(({ argument, written }) => argument && written.at(-1));
  const known = [...(entry.verified?.gpus ?? []), ...assigned];
  const isListed = (address: string) => spec.devices?.some((listed) => listed.address === address) ?? false;
  // A card's other functions go where its first does.
  const cards = known.filter(
    (one, at) => known.findIndex(({ address }) => slotOf(address) === slotOf(one.address)) === at,
  );
  return cards.flatMap((card) => {
    const { address } = card;
    const had = `The card that ${spec.name} had at ${address}`;
    const same = stillThere(card, devices);
    if (same) {
      const isRenumbered = same.address !== address && isListed(address) && !isListed(same.address);
      const words = `${had} is in the same slot, and now has the address ${same.address}.`;
      return isRenumbered ? [{ address, words, isAssignmentValid: true, isListedInVain: true }] : [];
    }
    const newcomer = findDevice(devices, address);
    const twin = devices.find(
      (device) => identityOf(device) === card.identity && !known.some((one) => stillThere(one, [device])),
    );
    const fate = twin ? `is gone from there, and one like it is at ${twin.address}` : "is gone";
    const words = `${had} ${fate}.${newcomer && newcomer !== twin ? ` ${address} is now ${newcomer.description}.` : ""}`;
    const isListedInVain = isListed(address) && !newcomer?.isNvidia && !(twin && isListed(twin.address) && newcomer);
    return [{ address, words, isAssignmentValid: false, isListedInVain }];
  });
}
