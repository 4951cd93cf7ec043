/** `health --start`. Halted qubes take turns, so that none fails for want of the GPU or the memory that another has. */
import type { Finding } from "../causes/finding.ts";
import { findingsOf } from "../findings-of.ts";
import { withLock } from "../journal/lock.ts";
import { isRunning } from "../qubes/list.ts";
import { startQube, stopQube } from "../qubes/power.ts";
import { checkQube, resultOf } from "./check.ts";
import { type QubeHealth, statusOf } from "./result.ts";
import { bootSettled } from "./settle.ts";
import type { Subject } from "./subjects.ts";

export function checkHalted(subjects: Subject[], timeout?: number): Promise<QubeHealth[]> {
  return withLock("health --start", async () => {
    const results: QubeHealth[] = [];
    for (const subject of subjects) results.push(await checkStarted(subject, timeout));
    return results;
  });
}

async function checkStarted(subject: Subject, timeout?: number): Promise<QubeHealth> {
  const { name, view } = subject;
  const started = { ...subject, view: typeof view === "object" ? { ...view, running: true } : view };
  // Someone else has started it meanwhile, so it is not ours to stop.
  if (await isRunning(name)) return checkQube(started, timeout);
  try {
    await startQube(name);
  } catch (error) {
    const findings = findingsOf(error);
    // That another qube has the GPU says nothing about this one.
    return resultOf(subject, findings[0]?.code === "pci-in-use" ? "unknown" : "critical", findings);
  }
  await bootSettled(name, timeout);
  const result = await checkQube(started, timeout);
  const stuck = await stopQube(name, { mayKill: true }).then((): Finding[] => [], findingsOf);
  const findings = [...result.findings, ...stuck];
  return { ...result, status: stuck.length > 0 ? statusOf(findings) : result.status, findings };
}
