import { failure, finding } from "../../causes/finding.ts";
import { namedOrAll } from "../../config/targets.ts";
import { isUnfinished } from "../../journal/entry.ts";
import { readEntry } from "../../journal/journal.ts";
import { startExplained } from "../../machine/start-failure.ts";
import { isRunning } from "../../qubes/list.ts";
import { assignments, availableDevices, findHolders } from "../../qubes/pci.ts";
import { stopQube } from "../../qubes/power.ts";
import { findDevice } from "../../workflow/hardware.ts";
import type { Done } from "../../workflow/result.ts";
import { requireConsent } from "../ask.ts";
import type { Flags, Run } from "../command.ts";
import { eachQube } from "../each-qube.ts";

export const run: Run = (operands, flags) =>
  eachQube(
    "switch",
    (existing) => namedOrAll(operands, [], existing),
    (qube, done) => handOver(qube, done, flags),
  );

async function handOver(qube: string, { changes, findings }: Done, flags: Flags): Promise<void> {
  const entry = readEntry(qube);
  const isWaiting = entry !== undefined && isUnfinished(entry);
  const available = await availableDevices();
  // A qube whose set-up waits for the GPU may not have been given it yet.
  const listed = isWaiting
    ? (entry.spec.devices ?? []).flatMap(({ address }) => findDevice(available, address) ?? [])
    : [];
  const addresses = [...(await assignments(qube)), ...listed].map(({ address }) => address);
  const gpus = addresses.filter((address) => findDevice(available, address)?.isNvidia);
  if (gpus.length === 0) {
    const borrows = {
      message: `${qube} only borrows the GPU to be verified.`,
      fix: 'Switch to an app qube of it, or set "keep_devices: true".',
    };
    throw failure("no-gpu-listed", { qube, ...(entry?.spec.keepDevices === false && borrows) });
  }

  const holders = (await findHolders(gpus)).map((holder) => holder.qube);
  // A qube gets its devices only as it starts, so one that runs without them is restarted.
  const needsStart = !holders.includes(qube);
  const toStop = [
    ...holders.filter((holder) => holder !== qube),
    ...(needsStart && (await isRunning(qube)) ? [qube] : []),
  ];
  if (toStop.length > 0)
    await requireConsent(`${toStop.join(" and ")} will be shut down, so save your work there.`, flags);
  for (const running of toStop) {
    await stopQube(running, { mayKill: false });
    changes.push(`shut down ${running}`);
  }
  if (needsStart) {
    await startExplained(qube);
    changes.push(`start ${qube}`);
  }
  if (isWaiting) findings.push(finding("unfinished", { qube }));
}
