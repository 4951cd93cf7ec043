import { pciFormat } from "../pci.ts";
import type { Listed } from "../pci-formats.ts";
import { change, type Target } from "./target.ts";

/** The qube must be halted, and on Qubes 4.2 already in hvm mode. */
export async function assign(qube: Target, assignment: Listed): Promise<void> {
  const { calls, payload } = await pciFormat();
  await change(`admin.vm.device.pci.${calls.assign}`, qube, {
    argument: assignment.argument,
    payload: payload(assignment),
  });
}

export async function unassign(qube: Target, argument: string): Promise<void> {
  await change(`admin.vm.device.pci.${(await pciFormat()).calls.unassign}`, qube, { argument });
}
