import { type Failure, failure } from "../causes/finding.ts";
import { findHolders } from "../qubes/pci.ts";
import type { Run } from "./run.ts";

export interface Holder {
  qube: string;
  address: string;
}

/** A qube that holds the GPU and will not give it up by itself, as a qube of this run does after its turn. */
export async function outsideHolder({ name, hardware, turns }: Run): Promise<Holder | undefined> {
  if (hardware.addresses.length === 0) return undefined;
  const keeper = turns.keeper(name);
  if (keeper) return keeper;
  // Read first: a rival may leave while the qubes are asked.
  const rivals = turns.rivals(name);
  return (await findHolders(hardware.addresses)).find(({ qube }) => qube !== name && !rivals.includes(qube));
}

export function inUse(qube: string, holder: Holder): Failure {
  return failure("pci-in-use", {
    message: `${qube} cannot start: GPU ${holder.address} is in use by ${holder.qube}.`,
    fix: `Shut ${holder.qube} down, or hand the GPU over with "qvm-gpu switch ${qube}". Then go on with: qvm-gpu resume`,
  });
}
