/** Which faults are in effect: those of every run that is going on. */
import type { Host } from "../host/host.ts";
import { deviceIn } from "../host/pci.ts";
import type { Qube } from "../host/qube.ts";
import type { Fault } from "../link/messages.ts";

export function faultsOf(host: Host, qube: Qube): string[] {
  return meantFor(host, qube, allFaults(host));
}

/** A fault that names no qube spares those of the installation, unless they were given a GPU. */
export function meantFor(host: Host, qube: Qube, faults: Fault[]): string[] {
  const isGpuQube = () => !qube.isStock || qube.assignments.some(({ port }) => deviceIn(host.spec, port)?.gpu);
  return faults.filter((fault) => (fault.qube ? fault.qube === qube.name : isGpuQube())).map(({ name }) => name);
}

export function hasFault(host: Host, name: string): boolean {
  return allFaults(host).some((fault) => fault.name === name);
}

export function hasIommu(host: Host): boolean {
  return host.spec.iommu && !hasFault(host, "no-iommu");
}

function allFaults({ runs }: Host): Fault[] {
  return [...runs].flatMap(({ options }) => options.faults);
}
