/** What the host has free just now. Both change by the minute, so a lack is only a warning. */
import { type Finding, finding } from "../causes/finding.ts";
import { plainSpec, type Spec } from "../config/spec.ts";
import { wantedMemory } from "../config/wanted-prefs.ts";
import { OFFERS } from "../driver/offers.ts";
import { traitsOf } from "../qubes/classes.ts";
import { listQubes, type Qube } from "../qubes/list.ts";
import { readGlobalPref } from "../qubes/prefs.ts";
import { GIB, poolFreeBytes } from "../qubes/volumes.ts";
import type { Host } from "./facts.ts";
import type { HostCheck } from "./host-check.ts";
import { memoryLeftBy } from "./memory.ts";
import { memoryToStart } from "./start-cost.ts";

/** What is examined where there is no config. */
const UNNAMED = plainSpec("A GPU qube");

export async function roomChecks(host: Host, specs: Spec[]): Promise<HostCheck[]> {
  const qubes = await listQubes();
  const wanted = specs.length > 0 ? specs : [UNNAMED];
  return [
    { title: "free memory", findings: await freeMemory(host, wanted, qubes) },
    { title: "pool space", findings: await poolSpace(wanted, qubes) },
  ];
}

async function freeMemory(host: Host, specs: Spec[], qubes: Qube[]): Promise<Finding[] | null> {
  const running = qubes.filter((qube) => qube.running).map(({ name }) => name);
  const [left, alone] = await Promise.all([memoryLeftBy(running, host), memoryLeftBy([], host)]);
  if (!left || !alone) return null;
  const [least, most] = [Math.max(left.least, 0), Math.max(left.most, 0)];
  return specs.flatMap((spec) => {
    const needed = memoryToStart({ memory: wantedMemory(spec, {}), vcpus: spec.vcpus }, host);
    const isBeyondHost = spec.memory !== undefined && needed > alone.most;
    if (needed <= least || isBeyondHost || running.includes(spec.name)) return [];
    const qube = spec === UNNAMED ? undefined : spec.name;
    const leave = `${spec.name} needs ${needed} MiB at its start, and the running qubes leave`;
    if (needed > most) {
      return [finding("not-enough-memory", { qube, severity: "warning", message: `${leave} at most ${most}.` })];
    }
    const message = `${leave} between ${least} and ${most}, depending on how much they use.`;
    const fix = "If its start is refused, shut down other qubes.";
    return [finding("not-enough-memory", { severity: "info", message, fix })];
  });
}

async function poolSpace(specs: Spec[], qubes: Qube[]): Promise<Finding[]> {
  const toMake = specs.filter((spec) => traitsOf(spec).ownsRoot && !qubes.some(({ name }) => name === spec.name));
  const pool = await readGlobalPref("default_pool_root");
  const free = Math.floor((await poolFreeBytes(pool)) / GIB);
  const needed = Math.ceil(toMake.reduce((sum, spec) => sum + largestInstall(spec), 0) / GIB);
  if (free >= needed) return [];
  const message = `The pool ${pool} has ${free} GiB free, and the install may take up to ${needed}.`;
  const fix = "Remove qubes or templates that you do not need. `cuda: runtime` in the config takes far less.";
  return [finding("no-space", { severity: "warning", message, fix })];
}

/** In bytes, whichever the distribution. Preflight knows that, and asks for the exact size. */
function largestInstall({ cuda }: Spec): number {
  const sizes = OFFERS.map(({ megabytes, toolkit }) => megabytes + ((cuda !== "runtime" && toolkit?.megabytes) || 0));
  return Math.max(...sizes) * 1e6;
}
