import { readFileSync } from "node:fs";
import { inDom0, sysPath } from "../places.ts";
import { runProgram } from "../program.ts";
import { CACHE_FACTOR, DOM0_BOOST } from "./start-cost.ts";
import { type PciFunction, readFunctions, readKernelLine } from "./sysfs.ts";
import { parseVersions, readVersions, type Versions } from "./versions.ts";

/** Qubes boots Xen with dom0_mem=min:1024M. */
const USUAL_DOM0_MEMORY = 1024;
const MIB_PER_UNIT: Record<string, number> = { b: 2 ** -20, k: 2 ** -10, m: 1, g: 2 ** 10, t: 2 ** 20 };

/** What only dom0 can see. Null is unknown, as all of it is in a management qube. Memory is in MiB. */
export interface Host {
  /** Of Qubes, as in "4.3". */
  release: string | null;
  /** Of the Xen that runs. */
  xenVersion: string | null;
  /** Of the packages that are installed. They cost a run of rpm, so only `withVersions` adds them. */
  versions?: Versions;
  cpus: number | null;
  totalMemory: number | null;
  /** About what dom0 keeps for itself. */
  dom0Memory: number;
  hasIommu: boolean | null;
  kernelLine: string | null;
  functions: PciFunction[] | null;
}

export type HostWithVersions = Required<Host>;

const versionsOf = new WeakMap<Host, Versions>();

export async function withVersions(host: Host): Promise<HostWithVersions> {
  const versions = versionsOf.get(host) ?? (inDom0() ? await readVersions() : parseVersions(""));
  versionsOf.set(host, versions);
  return { ...host, versions };
}

export const readHostWithVersions = async () => withVersions(await readHost());

export async function readHost(): Promise<Host> {
  // A management qube has a /sys and a /proc too, but they describe that qube.
  if (!inDom0()) return { ...parseXlInfo(""), release: null, kernelLine: null, functions: null };
  const xen = parseXlInfo((await runProgram("xl", ["info"])) ?? "");
  return {
    ...xen,
    release: /release (\d+\.\d+)/.exec(textOf("/etc/qubes-release"))?.[1] ?? null,
    dom0Memory: keptByDom0(textOf("/proc/meminfo")) ?? xen.dom0Memory,
    kernelLine: readKernelLine(),
    functions: readFunctions(),
  };
}

export function parseXlInfo(output: string): Omit<Host, "release" | "versions" | "kernelLine" | "functions"> {
  const field = (name: string) => new RegExp(`^${name} *:(.*)$`, "m").exec(output)?.[1]?.trim() ?? null;
  const count = (name: string) => Number(field(name)) || null;
  // Xen reads a size without a unit as KiB.
  const [, size, unit] =
    /\bdom0_mem=(?:\S*,)?(?:min:)?(\d+)([bkmgt]?)(?![\d%])/i.exec(field("xen_commandline") ?? "") ?? [];
  const scale = MIB_PER_UNIT[unit?.toLowerCase() || "k"] ?? 1;
  return {
    xenVersion: field("xen_version"),
    cpus: count("nr_cpus"),
    totalMemory: count("total_memory"),
    dom0Memory: size ? Math.ceil(Number(size) * scale) : USUAL_DOM0_MEMORY,
    // The test that qubesd itself makes.
    hasIommu: field("virt_caps")?.split(" ").includes("hvm_directio") ?? null,
  };
}

/** As qmemman reckons it. It takes nothing from a dom0 that has less than that already. */
export function keptByDom0(meminfo: string): number | null {
  const mib = (name: string) => Number(new RegExp(`^${name}: *(\\d+) kB`, "m").exec(meminfo)?.[1]) / 1024;
  const used = mib("MemTotal") - mib("MemFree") - mib("Buffers") - mib("Cached") + mib("SwapTotal") - mib("SwapFree");
  return Math.round(Math.min(used * CACHE_FACTOR + DOM0_BOOST, mib("MemTotal"))) || null;
}

function textOf(path: string): string {
  try {
    return readFileSync(sysPath(path), "utf8");
  } catch {
    return "";
  }
}
