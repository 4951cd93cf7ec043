/** The domain that runs an HVM's QEMU. It starts before the qube does. */
import { logLibxl, logStubDomain } from "../dom0/logs.ts";
import { faultsOf } from "../faults/scope.ts";
import type { Host } from "../host/host.ts";
import type { PciDevice } from "../host/pci.ts";
import type { Qube } from "../host/qube.ts";

/** False if it cannot take the qube's devices. */
export function startStubDomain(host: Host, qube: Qube, devices: PciDevice[]): boolean {
  const frontend = [
    "pcifront pci-0: Installing PCI frontend",
    "xen:swiotlb_xen: Warning: only able to allocate 4 MB for software IO TLB",
  ];
  const kernel = ["Run /init as init process", ...(devices.length > 0 ? frontend : [])];
  if (devices.length > 0 && faultsOf(host, qube).includes("stubdom-no-dma-memory")) {
    logStubDomain(host, qube, [
      ...kernel,
      "xen:swiotlb_xen: Failed to get contiguous memory for DMA from Xen!",
      "pcifront pci-0: Could not setup SWIOTLB!",
    ]);
    logLibxl(host, "domcreate_attach_devices: unable to add pci devices");
    return false;
  }
  const assigned = devices.map((_, index) => {
    const slot = index + 6;
    const [inQube, inStub] = [slot, index].map((number) => `00:${number.toString(16).padStart(2, "0")}.0`);
    return `[${inQube}] xen_pt_realize: Assigning real physical device ${inStub} to devfn 0x${(slot * 8).toString(16)}`;
  });
  logStubDomain(host, qube, [...kernel, ...assigned]);
  return true;
}
