/** `health --start`. Halted qubes take turns, so that none fails for want of the GPU or the memory that another has. */

import { type Finding, failure } from "../causes/finding.ts";
import { findingsOf } from "../causes/findings-of.ts";
import { WAITS_FOR_DOM0 } from "../causes/table.ts";
import { noteRootKnown } from "../journal/known-roots.ts";
import { withLock } from "../journal/lock.ts";
import { carryOut } from "../machine/change.ts";
import { ensure } from "../machine/ensure.ts";
import type { CommandContext, QubeHandle } from "../machine/handle.ts";
import { isInOwnersBoot } from "../machine/observe.ts";
import { openAny } from "../machine/open.ts";
import { requireSameQube } from "../machine/pending-boot.ts";
import { CLASSES } from "../qubes/classes.ts";
import { qubeGone } from "../qubes/errors.ts";
import { rootRevisions } from "../qubes/volumes.ts";
import { checkQube, remember, resultOf } from "./check.ts";
import type { GpuQube } from "./gpu-qubes.ts";
import { type QubeHealth, statusOf } from "./result.ts";
import { waitForBoot } from "./wait-for-boot.ts";

export function checkHalted(gpuQubes: GpuQube[], timeout?: number): Promise<QubeHealth[]> {
  return withLock("health --start", async () => {
    const results: QubeHealth[] = [];
    let isStopped = false;
    // The first signal lets the qube that we started be shut down. A second ends the command at once.
    for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => (isStopped = true));
    for (const gpuQube of gpuQubes) {
      results.push(await checkStarted(gpuQube, timeout));
      if (isStopped) throw failure("interrupted", { message: "The check was stopped.", fix: "Run it again." });
    }
    return results;
  });
}

/** It asks nothing, so it ends no boot but its own. Only in a script does it take a card from a driver of dom0. */
const ALONE: CommandContext = {
  async ask(message, manner) {
    if (!manner?.isForTerminalOnly) throw failure("needs-consent", { message, fix: "Go on with: qvm-gpu resume" });
    if (process.stdin.isTTY) throw failure("gpu-driven-by-dom0", { message });
  },
  warn() {},
};

async function checkStarted(gpuQube: GpuQube, timeout?: number): Promise<QubeHealth> {
  const { name, view } = gpuQube;
  let qube: QubeHandle;
  try {
    qube = await openRunning(gpuQube);
  } catch (error) {
    return notStarted(gpuQube, findingsOf(error));
  }
  await waitForBoot(name, timeout);
  const started = { ...gpuQube, view: typeof view === "object" ? { ...view, running: true, state: "Running" } : view };
  const result = await checkQube(started, timeout, true);
  const stuck = await endOwnBoot(qube).then((): Finding[] => [], findingsOf);
  const findings = [...result.findings, ...stuck];
  return { ...result, status: stuck.length > 0 ? statusOf(findings) : result.status, findings };
}

/** Starts it, unless it runs. */
export async function openRunning({ name, view }: GpuQube): Promise<QubeHandle> {
  const qube = await openAny(name, ALONE);
  if (typeof view === "object" && view.prefs.uuid?.value !== qube.uuid) throw qubeGone(name, true);
  if (qube.boot === null) await have(qube, "running");
  return qube;
}

/** The owner may have started it just before we did, or restarted it since. */
export async function endOwnBoot(qube: QubeHandle): Promise<void> {
  await requireSameQube(qube);
  if (qube.bootsBegun === 0 || isInOwnersBoot(qube)) return;
  await have(qube, "halted");
  // Or the daemon would take this boot for an update.
  if (CLASSES[qube.class].lendsRoot && qube.entry.verified) noteRootKnown(qube.name, await rootRevisions(qube.name));
}

async function have(qube: QubeHandle, power: "running" | "halted"): Promise<void> {
  await carryOut(ensure(qube, { power }), ({ make }) => make());
}

function notStarted(gpuQube: GpuQube, findings: Finding[]): QubeHealth {
  const [first] = findings;
  // None of these says anything about the health of this qube.
  if (first && ["qube-gone", ...WAITS_FOR_DOM0].includes(first.code)) return resultOf(gpuQube, "unknown", findings);
  if (first?.code === "pci-in-use")
    return resultOf(gpuQube, "unknown", [{ ...first, fix: `Hand it over with: qvm-gpu switch ${gpuQube.name}` }]);
  const fresh = findings.filter(({ code }) => !gpuQube.changes.some((change) => change.code === code));
  return resultOf(gpuQube, "critical", [...fresh, ...remember(gpuQube, findings)]);
}
