/** Hands the GPU to one qube. All that can be seen to stop its start is looked at before another qube is shut down. */
import { Failure, type Finding, failure, finding, throwIfCritical } from "../causes/finding.ts";
import { findingsOf, hasCause } from "../causes/findings-of.ts";
import { cardFindings } from "../host/card-changes.ts";
import { hostDevices, unsuitableDevices } from "../host/devices.ts";
import { readHost } from "../host/facts.ts";
import { mostMemoryBeside, sizeIn } from "../host/memory.ts";
import { memoryToStart } from "../host/start-cost.ts";
import { canBeResumed } from "../journal/entry.ts";
import type { Changes } from "../machine/change.ts";
import type { DeviceNeed } from "../machine/devices.ts";
import { ensure } from "../machine/ensure.ts";
import type { CommandContext, QubeHandle } from "../machine/handle.ts";
import { foreseeDevices } from "../machine/observe.ts";
import { openAny } from "../machine/open.ts";
import { inDom0 } from "../places.ts";
import { readFeature } from "../qubes/features.ts";
import { listQubes } from "../qubes/list.ts";
import { findHolders, qubesRelease } from "../qubes/pci.ts";
import { findDevice } from "../qubes/pci-formats.ts";
import { readPrefs } from "../qubes/prefs.ts";

export async function* handOver(name: string, context: CommandContext): Changes {
  const qube = await openAny(name, context);
  const { spec, skipDom0 } = qube.entry.asked;
  const available = await hostDevices();
  const isWaiting = canBeResumed(qube.entry) && qube.entry.work.status !== "rolling-back";
  // A qube whose set-up waits for the GPU may not have been given it yet.
  const listed = isWaiting && !skipDom0 ? spec.devices : undefined;
  const devices: DeviceNeed = { are: "as-listed", listed, given: true, isLent: !spec.keepDevices };
  const { assigned, addresses, moves, obstacle } = await foreseeDevices(qube, devices);
  const isCardInDoubt = listed !== undefined || moves.some(({ reason }) => reason === "gone");
  throwIfCritical([
    ...(isCardInDoubt
      ? cardFindings(qube.entry, [], available).map((one) => ({ ...one, severity: "critical" as const }))
      : []),
    ...unsuitableDevices({ ...spec, devices: listed }, available, assigned),
    ...(obstacle ? [obstacle] : []),
  ]);
  const gpus = addresses.filter((address) => findDevice(available, address)?.isNvidia);
  if (gpus.length === 0) throw noGpu(qube);

  const holders = new Set((await findHolders(gpus)).map((holder) => holder.qube));
  const others = [...holders].filter((holder) => holder !== name);
  // A qube gets its devices only as it starts, so one that runs without them is restarted.
  const laterThan = holders.has(name) ? null : qube.boot;
  if (!holders.has(name)) throwIfCritical(await startObstacles(qube, [name, ...others]));
  const previous = await Promise.all(others.map((other) => openAny(other, context)));
  try {
    yield* ensure(qube, { power: "running", laterThan, devices, handsOver: true, isForOwner: true }, `start ${name}`);
    // Also a boot that an unfinished run began is now the owner's to work in.
    qube.record({ power: { ourBoot: null, leaveRunning: true } });
  } catch (error) {
    for (const other of previous) yield* startAgain(other);
    throw hasCause(error, "pci-in-use") ? stillInUse(findingsOf(error)) : error;
  }
  if (isWaiting) context.warn(finding("unfinished", { qube: name }));
}

/** Does nothing to one that was not shut down after all. */
async function* startAgain(qube: QubeHandle): Changes {
  try {
    yield* ensure(qube, { power: "running", isForOwner: true }, `start ${qube.name} again`);
  } catch (error) {
    for (const found of findingsOf(error)) qube.context.warn(found);
  }
}

async function startObstacles({ name, entry }: QubeHandle, stopping: string[]): Promise<Finding[]> {
  const cannot = (why: string, fix: string) =>
    finding("cannot-start", { message: `${name} cannot start: ${why}.`, fix });
  if (!entry.qube.cloneFinished) return [cannot("it is only half made", "Finish it with: qvm-gpu resume")];
  const [prefs, host, qubes] = await Promise.all([readPrefs(name), readHost(), listQubes()]);
  const staying = qubes.filter((qube) => qube.running && !stopping.includes(qube.name)).map((qube) => qube.name);
  const [needed, most] = [memoryToStart(sizeIn(prefs), host), await mostMemoryBeside(staying, host)];
  // A management qube's policy does not let it read this feature of every qube.
  const isProhibited = inDom0() && (await qubesRelease()) === "4.3" && (await readFeature(name, "prohibit-start"));
  const message = `${name} needs ${needed} MiB at its start, and the qubes that stay running leave at most ${most}.`;
  return [
    prefs.virt_mode?.value === "pvh" &&
      cannot("a qube in pvh mode cannot have a GPU", `Set it up with: qvm-gpu apply ${name}`),
    isProhibited &&
      cannot("it has the feature prohibit-start", `Read the reason with: qvm-features ${name} prohibit-start`),
    host.hasIommu === false && finding("no-iommu"),
    most !== null && needed > most && finding("not-enough-memory", { qube: name, message }),
  ].flatMap((found) => found || []);
}

function noGpu({ name, entry }: QubeHandle): Failure {
  const borrows = {
    message: `${name} has the GPU only while qvm-gpu checks its driver.`,
    fix: 'Switch to an app qube of it, or set "keep_devices: true".',
  };
  return failure("no-gpu-listed", { qube: name, ...(!entry.asked.spec.keepDevices && borrows) });
}

function stillInUse(findings: Finding[]): Failure {
  const fix = "switch shuts down only a qube that has the GPU and that it can see. Shut that qube down yourself first.";
  return new Failure(findings.map((found, index) => (index === 0 ? { ...found, fix } : found)));
}
