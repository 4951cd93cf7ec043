import { type Failure, failure } from "../causes/finding.ts";
import { findHolders, type Holder } from "../qubes/pci.ts";
import { drivenByDom0, reasonToWaitForDom0 } from "./dom0-card.ts";
import type { QubeHandle } from "./handle.ts";

/** The qubes that hold these devices and will not give them up by themselves, as one of this command does after its turn. */
export async function otherQubesUsing({ name, context }: QubeHandle, addresses: string[]): Promise<Holder[]> {
  if (addresses.length === 0) return [];
  const queue = context.applying?.queue;
  const qubeKeepingDevice = queue?.qubeKeepingDevice(name);
  // Read first: a rival may leave while the qubes are asked.
  const qubesTakingTurns = queue && !queue.hasTurn(name, true) ? queue.qubesTakingTurns(name) : [];
  const holders = (await findHolders(addresses)).filter(
    ({ qube }) => qube !== name && !qubesTakingTurns.includes(qube),
  );
  return [
    ...(qubeKeepingDevice && addresses.includes(qubeKeepingDevice.address)
      ? [{ qube: qubeKeepingDevice.qube, address: qubeKeepingDevice.address }]
      : []),
    ...holders,
  ];
}

/** Those of these devices that the qube cannot have now: another qube holds them, or they are left to dom0. */
export async function busyAddresses(qube: QubeHandle, addresses: string[]): Promise<string[]> {
  const leftToDom0 = !qube.context.isPlan && reasonToWaitForDom0(qube, addresses) ? drivenByDom0(addresses) : [];
  return [...(await otherQubesUsing(qube, addresses)), ...leftToDom0].map(({ address }) => address);
}

export function inUseFailure(qube: string, holder: Holder, isGpu = true): Failure {
  const message = `${qube} cannot start: ${isGpu ? "GPU" : "the device"} ${holder.address} is in use by ${holder.qube}.`;
  const orElse = isGpu ? `hand the GPU over with "qvm-gpu switch ${qube}"` : `take that device from ${qube}`;
  return failure("pci-in-use", {
    message,
    fix: `Shut ${holder.qube} down, or ${orElse}. Then go on with: qvm-gpu resume`,
  });
}
