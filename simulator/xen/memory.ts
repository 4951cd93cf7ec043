/** What qubesd asks qmemman for, and what qmemman can take back from the others. All in MiB. */
import { faultsOf } from "../faults/scope.ts";
import type { Host } from "../host/host.ts";
import { propertyOf } from "../host/properties.ts";
import type { Domain, Qube } from "../host/qube.ts";

export const DOM0_USES_MIB = 1500;
const IDLE_QUBE_USES_MIB = 300;
const BUSY_QUBE_USES_MIB = 3000;
const CACHE_FACTOR = 1.3;
const DOM0_BOOST_MIB = 350;
const XEN_KEEPS_FREE_MIB = 25;

export function hasMemoryFor(host: Host, qube: Qube): boolean {
  const number = (name: string) => Number(propertyOf(host, qube, name));
  const settings = { virtMode: propertyOf(host, qube, "virt_mode"), vcpus: number("vcpus") };
  const asked = number("memory") + overheadMiB(host, qube, settings, number("maxmem") || number("memory"));
  return freeMemoryMiB(host) >= asked + XEN_KEEPS_FREE_MIB;
}

/** Once dom0 and every balanced qube have been shrunk as far as they go. */
export function freeMemoryMiB(host: Host): number {
  const dom0 = DOM0_USES_MIB * CACHE_FACTOR + DOM0_BOOST_MIB;
  const held = (qube: Qube) =>
    qube.domain ? keptMiB(host, qube) + overheadMiB(host, qube, qube.domain.settings, qube.lastMaxMemoryMiB) : 0;
  return host.qubes.reduce((free, qube) => free - held(qube), host.spec.memory - dom0);
}

/** A guest that is not up reports no use, and so is not shrunk. */
export function keptMiB(host: Host, qube: Qube): number {
  const { domain } = qube;
  if (!domain?.isBalanced || !domain.hasGuest) return domain?.settings.memoryMiB ?? 0;
  const used = faultsOf(host, qube).includes("memory-in-use") ? BUSY_QUBE_USES_MIB : IDLE_QUBE_USES_MIB;
  return Math.min(used * CACHE_FACTOR, qube.lastMaxMemoryMiB);
}

function overheadMiB(
  host: Host,
  qube: Qube,
  { virtMode, vcpus }: Pick<Domain["settings"], "virtMode" | "vcpus">,
  mostMiB: number,
): number {
  const stubDomainAndVideo = virtMode === "hvm" ? (Number(qube.properties.stubdom_mem) || 128) + 16 : 0;
  const pageTables = host.spec.release === "4.3" && virtMode !== "pv" ? mostMiB / 128 : 0;
  return stubDomainAndVideo + 4 + 1.5 * vcpus + pageTables;
}
