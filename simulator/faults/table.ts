import { GUEST_FAULTS } from "../guest/guest.ts";
import type { RunOptions } from "../link/messages.ts";
import { HOSTILE } from "./hostile.ts";

/** These need the simulated qubesd. */
const HOST_FAULTS: Record<string, string> = {
  "no-iommu": "The IOMMU is off.",
  "pci-reset-failed": "The GPU has no reset method. The option no-strict-reset gets past that.",
  "pci-in-use": "libvirt says that the qube gpu-holder has the GPU.",
  "not-enough-memory": "Xen has no memory for the qube.",
  "memory-in-use": "A balanced qube uses 3000 MiB, so it gives little back.",
  "cores-in-use": "The qube keeps all its vCPUs busy.",
  "stubdom-no-dma-memory": "The stub domain gets no memory for DMA, which only its own log says.",
  "pci-memory-hole": "With the GPU and more than 2048 MiB, the firmware finds no disk. No log says so.",
  "qrexec-timeout": "The boot stalls with nothing on the console, and qubesd gives up after qrexec_timeout.",
  "slow-boot": "The boot takes 200 seconds, which the default qrexec_timeout does not allow.",
  "hang-at-boot": "The boot stalls, and admin.vm.Start is not answered until the qube is killed.",
  "hang-at-shutdown": "The guest ignores a shutdown.",
  "frozen-at-shutdown":
    "The guest does not even take the request. qubesd stands still for 60 seconds, and gives no reply.",
  "online-resize-failed": "A running qube does not grow its file system into a volume that has grown.",
  "kill-unanswered": "admin.vm.Kill does its work and never answers.",
  "qubesd-restart": "qubesd restarts during the first start and during the first shutdown.",
};

const FAULTS: Record<string, string> = {
  ...HOST_FAULTS,
  ...GUEST_FAULTS,
  "old-agent": "The installed agent speaks another version of the protocol.",
  ...Object.fromEntries(Object.entries(HOSTILE).map(([name, { description }]) => [name, description])),
};

export function checkFaults({ faults, qubesd }: RunOptions): void {
  for (const { name } of faults) {
    if (!Object.hasOwn(FAULTS, name)) {
      const list = Object.entries(FAULTS).map(([known, description]) => `  ${known.padEnd(28)} ${description}`);
      throw new Error(`There is no fault ${JSON.stringify(name)}. These exist:\n${list.join("\n")}`);
    }
    if (qubesd && name in HOST_FAULTS) {
      throw new Error(
        `The fault ${name} is the host's, and --qubesd simulates only the guests. Leave one of them out.`,
      );
    }
  }
}
