import { CLASSES } from "../qubes/classes.ts";
import type { Qube } from "../qubes/list.ts";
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

export async function readView(qube: Qube, qubes: Qube[]): Promise<View> {
  const [prefs, given, devices] = await Promise.all([readPrefs(qube.name), assignments(qube.name), availableDevices()]);
  const assigned = given.map((one) => ({ ...one, port: devices.find(({ address }) => address === one.address)?.port }));
  const template = await rootTemplate(prefs, qubes);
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
  const lasting = (assigned ?? (await assignments(name))).map(({ address }) => address);
  const addresses = [...lasting, ...(running ? await heldAddresses(name) : [])];
  const devices = await availableDevices();
  return devices.filter((device) => isNvidiaGpu(device) && addresses.includes(device.address));
}

/** The "template" of a disposable is an app qube, which has one of its own. */
async function rootTemplate(prefs: Prefs, qubes: Qube[]): Promise<string | undefined> {
  const name = prefs.template?.value || undefined;
  const isApp = qubes.some((qube) => qube.name === name && !CLASSES[qube.class].ownsRoot);
  return name && isApp ? rootTemplate(await readPrefs(name), qubes) : name;
}
