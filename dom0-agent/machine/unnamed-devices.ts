/** Journal format 1 knew what it had assigned by a bus address alone, which may since have come to mean another device. */
import type { Changed } from "../journal/entry.ts";
import type { Assignment } from "../qubes/pci.ts";
import { deviceMeantBy, type PciDevice } from "../qubes/pci-formats.ts";

/** Gives each such record its assignment, and drops those for which none can be shown to be ours. */
export function withDevicesNamed(
  { devices: records, setAside }: Changed,
  assigned: Assignment[],
  devices: PciDevice[],
) {
  const all = [...assigned, ...setAside];
  const deviceOf = ({ argument }: { argument: string }) => deviceMeantBy(argument, devices);
  const at = (address: string) => all.find((one) => (deviceOf(one)?.address ?? one.address) === address);
  const isNvidia = (one: Assignment | undefined) => one !== undefined && deviceOf(one)?.isNvidia === true;
  const isAsWeLeftIt =
    records.every(({ address }) => at(address)) && records.some(({ address }) => isNvidia(at(address)));
  return records.flatMap((record) => {
    if (record.argument) return record;
    const there = at(record.address);
    if (there && (isAsWeLeftIt || isNvidia(there) || !deviceOf(there))) return { ...record, argument: there.argument };
    // Qubes 4.3 cannot start a qube with an assignment whose card has gone, so nobody loses by our taking that for ours.
    const [dead, another] = all.filter(
      (one) => !deviceOf(one) && one.argument.includes(`${record.address.slice(-2)}+0x10de+`),
    );
    return dead && !another ? { ...record, argument: dead.argument } : [];
  });
}
