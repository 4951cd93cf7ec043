import { bridgePath, type DeviceSpec } from "../spec.ts";
import { type Field, listOf, scalar } from "./field.ts";
import { record } from "./record.ts";
import { flag } from "./scalars.ts";

const BACKEND = /^(dom0[:+]|pci[:_@])/;
/** What Qubes 4.3 puts after a port, as in ":0x10de:0x2684::p030000". */
const DEVICE_ID = /:(\*|0x[0-9a-f]{4}:0x[0-9a-f]{4}(:[\w*?]*){0,2})$/;
const ADDRESS = /^(?:([0-9a-f]{4,8})[:_])?([0-9a-f]{1,2})[:_]([01]?[0-9a-f])[._]([0-7])$/;

/** As lspci, nvidia-smi or qvm-pci prints it. Only the host can turn Qubes 4.3's path through bridges into an address. */
export function parseAddress(text: string): string | undefined {
  const port = text.trim().toLowerCase().replace(BACKEND, "").replace(DEVICE_ID, "");
  if (bridgePath.safeParse(port).success) return port.replace(/^0+_(?=.._)/, "");
  const [, domain = "0", bus, slot, pciFunction] = ADDRESS.exec(port) ?? [];
  if (!bus || !slot) return undefined;
  const prefix = /^0+$/.test(domain) ? "" : `${domain.replace(/^0+(?=.{4})/, "")}:`;
  return `${prefix}${bus.padStart(2, "0")}:${slot.padStart(2, "0")}.${pciFunction}`;
}

const address = scalar({
  schema: { type: "string", examples: ["01:00.0"] },
  expected: "one PCI address",
  fix: 'List each function as lspci or qvm-pci shows it: ["01:00.0", "01:00.1"]',
  parse: parseAddress,
});

const withOptions = record(
  {
    address: [address, "The PCI function."],
    permissive: [flag, "Let the qube write all of the device's configuration space. Weakens isolation."],
    no_strict_reset: [flag, "Hand the device over even if it cannot be reset. Weakens isolation."],
  },
  { required: ["address"] },
);

const device: Field<DeviceSpec> = {
  schema: { anyOf: [address.schema, withOptions.schema] },
  read(node, key) {
    if (node.kind !== "map") {
      const found = address.read(node, key);
      return found === undefined ? undefined : { address: found };
    }
    const { values = {}, entries = {} } = withOptions.read(node, key) ?? {};
    if ((entries.address?.value.kind ?? "empty") === "empty") {
      return node.reject("This device has no address.", 'Write it as {address: "01:00.0", permissive: true}.');
    }
    if (values.address === undefined) return undefined;
    return {
      address: values.address,
      ...(values.permissive !== undefined && { permissive: values.permissive }),
      ...(values.no_strict_reset !== undefined && { noStrictReset: values.no_strict_reset }),
    };
  },
};

const MAX_DEVICES = 256;

export const devices = listOf(device, MAX_DEVICES, ({ address }) => address);
export const addresses = listOf(address, MAX_DEVICES, (each) => each);
