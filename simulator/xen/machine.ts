import { faultsOf } from "../faults/scope.ts";
import type { Machine, PciFunction } from "../guest/machine.ts";
import { foldersOf, rootOf } from "../host/disks.ts";
import type { Host } from "../host/host.ts";
import { netvmOf, propertyOf } from "../host/properties.ts";
import type { Domain, Qube } from "../host/qube.ts";

/** What the guest is told: the settings that it was started with, and the faults of this moment. */
export function machineOf(host: Host, qube: Qube): Machine {
  return {
    name: qube.name,
    class: qube.class === "AdminVM" ? "StandaloneVM" : qube.class,
    ...foldersOf(host, qube),
    ...(qube.domain?.settings ?? settingsOf(host, qube, [])),
    rootBytes: rootOf(host, qube).size,
    faults: faultsOf(host, qube),
    timeScale: host.spec.time_scale,
  };
}

export function settingsOf(host: Host, qube: Qube, pci: PciFunction[]): Domain["settings"] {
  const services = qube.features.filter(([name]) => name.startsWith("service."));
  return {
    virtMode: propertyOf(host, qube, "virt_mode"),
    kernel: propertyOf(host, qube, "kernel"),
    memoryMiB: Number(propertyOf(host, qube, "memory")),
    vcpus: Number(propertyOf(host, qube, "vcpus")),
    services: Object.fromEntries(services.map(([name, value]) => [name.slice("service.".length), value !== ""])),
    pci: pci.map(({ address, id, class: pciClass }) => ({ address, id, class: pciClass })),
    hasNetvm: host.qubesd ? Boolean(qube.properties.netvm) : netvmOf(host, qube) !== undefined,
  };
}
