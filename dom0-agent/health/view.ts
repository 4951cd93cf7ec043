import { type Qube, rootTemplate } from "../qubes/list.ts";
import { type Assignment, assignments, availableDevices, heldAddresses } from "../qubes/pci.ts";
import { isNvidiaGpu, type PciDevice } from "../qubes/pci-formats.ts";
import { type Prefs, readPrefs } from "../qubes/prefs.ts";
import { readVolume } from "../qubes/volumes.ts";

/** A qube as qubesd sees it. */
export interface View {
  state: string;
  running: boolean;
  prefs: Prefs;
  /** `port` is the other name by which a config may know the device. */
  assigned: (Assignment & { port?: string })[];
  gpus: PciDevice[];
  /** The template that its root comes from. */
  template?: string;
  /** That template has changed since the qube started. */
  isStale: boolean;
}

export async function readView(qube: Qube): Promise<View> {
  const [prefs, given, devices] = await Promise.all([readPrefs(qube.name), assignments(qube.name), availableDevices()]);
  const assigned = given.map((one) => ({ ...one, port: devices.find(({ address }) => address === one.address)?.port }));
  const template = await rootTemplate(prefs);
  const isStale = template !== undefined && qube.running && (await readVolume(qube.name, "root")).isOutdated;
  return {
    state: qube.state,
    running: qube.running,
    prefs,
    assigned,
    gpus: await gpusOf(qube, assigned),
    template,
    isStale,
  };
}

/** The NVIDIA GPUs that are assigned to the qube, or that it holds now. */
export async function gpusOf({ name, running }: Qube, assigned?: Assignment[]): Promise<PciDevice[]> {
  const assignedAddresses = (assigned ?? (await assignments(name))).map(({ address }) => address);
  const addresses = [...assignedAddresses, ...(running ? await heldAddresses(name) : [])];
  const devices = await availableDevices();
  return devices.filter((device) => isNvidiaGpu(device) && addresses.includes(device.address));
}
