import { inDom0 } from "../places.ts";
import { runProgram } from "../program.ts";
import { type PciFunction, readFunctions, readKernelLine } from "./sysfs.ts";

/** Qubes boots Xen with dom0_mem=min:1024M. */
const USUAL_DOM0_MEMORY = 1024;
const MIB_PER_UNIT: Record<string, number> = { b: 2 ** -20, k: 2 ** -10, m: 1, g: 2 ** 10, t: 2 ** 20 };

/** What only dom0 can see. Null is unknown, as all of it is in a management qube. Memory is in MiB. */
export interface Host {
  xenVersion: string | null;
  cpus: number | null;
  totalMemory: number | null;
  /** The least that dom0 keeps for itself. */
  dom0Memory: number;
  hasIommu: boolean | null;
  kernelLine: string | null;
  functions: PciFunction[] | null;
}

export async function readHost(): Promise<Host> {
  // A management qube has a /sys and a /proc too, but they describe that qube.
  if (!inDom0()) return { ...parseXlInfo(""), kernelLine: null, functions: null };
  return {
    ...parseXlInfo((await runProgram("xl", ["info"])) ?? ""),
    kernelLine: readKernelLine(),
    functions: readFunctions(),
  };
}

export function parseXlInfo(output: string): Omit<Host, "kernelLine" | "functions"> {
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
