import { failure, finding } from "../../causes/finding.ts";
import { isUnfinished } from "../../journal/entry.ts";
import { readEntry } from "../../journal/journal.ts";
import { isRunning } from "../../qubes/list.ts";
import { assignments, availableDevices, findHolders } from "../../qubes/pci.ts";
import { stopQube } from "../../qubes/power.ts";
import { findDevice } from "../../workflow/hardware.ts";
import type { Done } from "../../workflow/result.ts";
import { startExplained } from "../../workflow/start-failure.ts";
import { namedOrAll } from "../../workflow/targets.ts";
import { requireConsent } from "../ask.ts";
import type { Flags, Run } from "../command.ts";
import { eachQube } from "../each-qube.ts";

export const run: Run = (operands, flags) =>
  eachQube(
    "switch",
    (existing) => namedOrAll(operands, [], existing),
    (qube) => handOver(qube, flags),
  );

async function handOver(qube: string, flags: Flags): Promise<Done> {
  const entry = readEntry(qube);
  const isWaiting = entry !== undefined && isUnfinished(entry);
  const available = await availableDevices();
  // A qube whose set-up waits for the GPU may not have been given it yet.
  const listed = isWaiting
    ? (entry.spec.devices ?? []).flatMap(({ address }) => findDevice(available, address) ?? [])
    : [];
  const addresses = [...(await assignments(qube)), ...listed].map(({ address }) => address);
  const gpus = addresses.filter((address) => findDevice(available, address)?.isNvidia);
  if (gpus.length === 0) throw failure("no-gpu-listed", { qube });

  const holders = (await findHolders(gpus)).map((holder) => holder.qube).filter((holder) => holder !== qube);
  if (holders.length > 0)
    await requireConsent(`${holders.join(" and ")} will be shut down, so save your work there.`, flags);
  for (const holder of holders) await stopQube(holder, { mayKill: false });
  const changes = holders.map((holder) => `shut down ${holder}`);
  if (!(await isRunning(qube))) {
    await startExplained(qube);
    changes.push(`start ${qube}`);
  }
  return { changes, findings: isWaiting ? [finding("unfinished", { qube })] : [] };
}
