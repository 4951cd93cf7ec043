/** How large a qube may be for its build, out of what nothing else on the host is using. Memory is in MiB. */
import { setTimeout as sleep } from "node:timers/promises";
import { listQubes } from "../qubes/list.ts";
import { readPrefsIfThere } from "../qubes/prefs.ts";
import { readCpuMilliseconds } from "../qubes/usage.ts";
import type { Host } from "./facts.ts";
import { memoryLeftBy, sizeIn } from "./memory.ts";
import { memoryToStart } from "./start-cost.ts";

export interface Size {
  vcpus: number;
  memory: number;
}

/** The other qubes of this command that may run beside the build. `builders` counts the one that builds too. */
export interface Sharing {
  host: Host;
  neighbours: (Size & { name: string })[];
  builders: number;
}

/** For dom0, with the qubes that provide the network. */
const CORES_KEPT = 2;
/** Most running qubes are idle, so each is watched for this long, and keeps the cores that it uses. */
const WATCH_MS = 500;
/** For dom0 to grow into, and for a qube that the owner starts meanwhile. */
const MEMORY_KEPT = 2000;
/** The compile then takes about half a minute, so more would gain little. Xen allows an HVM 128. */
const MOST_VCPUS = 16;
/** DKMS and akmods run a compiler on every vCPU. */
const MEMORY_PER_COMPILER = 500;
/** With less, more memory could be what first reaches into a card's PCI window, and keeps the qube from booting. */
const PAST_PCI_WINDOW = 4000;

/** Undefined if there is nothing to gain, or no telling. No qube is counted on to give memory back. */
export async function sizeForBuild(qube: string, own: Size, hasDevices: boolean, sharing: Sharing) {
  const { host, neighbours, builders } = sharing;
  if (host.cpus === null) return undefined;
  const counted = [qube, ...neighbours.map(({ name }) => name)];
  const running = (await listQubes()).flatMap(({ name, running }) => (running && !counted.includes(name) ? name : []));
  const left = await memoryLeftBy(running, host);
  if (!left) return undefined;

  const busy = (await Promise.all(running.map(coresUsedBy))).reduce((sum, one) => sum + one, 0);
  let [cores, memory] = [host.cpus - CORES_KEPT - Math.round(busy), left.least - MEMORY_KEPT];
  for (const size of [own, ...neighbours]) {
    cores -= size.vcpus;
    memory -= memoryToStart(size, host);
  }
  const mayGrow = memory > 0 && (!hasDevices || own.memory >= PAST_PCI_WINDOW);
  const compilers = (own.memory + (mayGrow ? memory / builders : 0)) / MEMORY_PER_COMPILER;
  const vcpus = Math.floor(Math.min(own.vcpus + cores / builders, compilers, MOST_VCPUS));
  return vcpus > own.vcpus ? { vcpus, memory: Math.max(own.memory, vcpus * MEMORY_PER_COMPILER) } : undefined;
}

/** The calls take time too, so this errs on the high side. */
async function coresUsedBy(qube: string): Promise<number> {
  const prefs = await readPrefsIfThere(qube);
  if (!prefs || prefs.provides_network?.value === "True") return 0;
  const before = await readCpuMilliseconds(qube);
  await sleep(WATCH_MS);
  const used = ((await readCpuMilliseconds(qube)) - before) / WATCH_MS;
  return Math.max(0, Math.min(used, sizeIn(prefs).vcpus ?? 0));
}
