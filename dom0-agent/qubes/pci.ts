import { admin, expecting } from "./admin.ts";
import { listQubes } from "./list.ts";
import { type Listed, type PciDevice, type PciFormat, portAsAddress, QUBES_42, QUBES_43 } from "./pci-formats.ts";
import { parseLines } from "./reply.ts";

export type Assignment = Omit<Listed, "port"> & { address: string };

let knownBus: Promise<{ format: PciFormat; devices: PciDevice[] }> | undefined;

export async function availableDevices(): Promise<PciDevice[]> {
  return (await bus()).devices;
}

export async function qubesRelease(): Promise<"4.2" | "4.3"> {
  return (await bus()).format === QUBES_42 ? "4.2" : "4.3";
}

/** What the qube gets at every start. */
export async function assignments(qube: string): Promise<Assignment[]> {
  return (await list(qube, "assigned")).filter(({ mode }) => mode !== "manual");
}

/** The addresses that a running qube holds now. Qubes 4.2 gives a halted qube's assignments instead. */
export async function heldAddresses(qube: string): Promise<string[]> {
  return (await list(qube, "attached")).map(({ address }) => address);
}

/** No call says who holds a device, so every running qube is asked. */
export async function findHolders(addresses: string[]): Promise<{ qube: string; address: string }[]> {
  const running = (await listQubes()).filter((qube) => qube.running);
  // A disposable may be gone by now.
  const held = await Promise.all(
    running.map(({ name }) => heldAddresses(name).catch(expecting("QubesVMNotFoundError"))),
  );
  return running.flatMap(({ name }, index) => {
    const address = held[index]?.find((one) => addresses.includes(one));
    return address ? [{ qube: name, address }] : [];
  });
}

/** The qube must be halted, and on Qubes 4.2 already in hvm mode. */
export async function assign(qube: string, assignment: Assignment): Promise<void> {
  const { format } = await bus();
  const call = { argument: assignment.argument, payload: format.payload(assignment) };
  await admin(`admin.vm.device.pci.${format.calls.assign}`, qube, call);
}

export async function unassign(qube: string, { argument }: Assignment): Promise<void> {
  await admin(`admin.vm.device.pci.${(await bus()).format.calls.unassign}`, qube, { argument });
}

async function list(qube: string, which: "assigned" | "attached"): Promise<Assignment[]> {
  const { format, devices } = await bus();
  return parseLines(await admin(`admin.vm.device.pci.${format.calls[which]}`, qube)).map((line) => {
    const { port, ...rest } = format.listed(line);
    // Qubes 4.3 can assign a card by its id alone, in whichever port it is.
    const isMeant = (device: PciDevice) =>
      port === "*" ? device.argument.replace(device.port, "_") === rest.argument : device.port === port;
    return { address: devices.find(isMeant)?.address ?? portAsAddress(port), ...rest };
  });
}

/** Neither release tells its version, but only 4.3 lists a device id. */
function bus() {
  knownBus ??= admin("admin.vm.device.pci.Available", "dom0").then(
    (data) => {
      const format = data.includes(" device_id='") ? QUBES_43 : QUBES_42;
      return { format, devices: parseLines(data).map(format.device) };
    },
    (error) => {
      knownBus = undefined;
      throw error;
    },
  );
  return knownBus;
}
