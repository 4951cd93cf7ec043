/** What the device calls of 4.2 and 4.3 have in common. */
import { announce } from "../../host/host.ts";
import { type PciDevice, pciDevices, portOf, VENDORS } from "../../host/pci.ts";
import { holderOf } from "../../xen/admit.ts";
import { type Call, lines, type Method } from "../call.ts";
import { insist } from "../errors.ts";

export function available(describe: (device: PciDevice, port: string, vendor: string) => string): Method {
  return {
    takes: ["argument"],
    answer({ host: { spec }, qube, argument }) {
      const devices = qube.class === "AdminVM" ? pciDevices(spec) : [];
      const asked = devices.filter((device) => !argument || portOf(spec, device) === argument);
      const vendorOf = ({ id }: PciDevice) => VENDORS[id.slice(0, 4)] ?? "unknown";
      return lines(asked.map((device) => describe(device, portOf(spec, device), vendorOf(device))).sort());
    },
  };
}

export const noDevices: Method = { answer: () => "" };

export function announceDevice({ host, qube }: Call, verb: string, device: string, options?: Record<string, string>) {
  const pairs = Object.entries(options ?? {}).map(([key, value]) => `'${key}': '${value}'`);
  const values = { device: `dom0:${device}`, ...(options && { options: `{${pairs.join(", ")}}` }) };
  announce(host, qube, `device-pre-${verb}:pci`, values);
  announce(host, qube, `device-${verb}:pci`, values);
}

export function heldBy({ host, qube }: Call): PciDevice[] {
  return pciDevices(host.spec).filter(({ address }) => holderOf(host, address) === qube);
}

/** The qube holds the device until it halts. Its guest is not told. */
export function plugIn({ host, qube }: Call, { address, id, class: pciClass }: PciDevice): void {
  insist(!holderOf(host, address));
  qube.domain?.settings.pci.push({ address, id, class: pciClass });
}
