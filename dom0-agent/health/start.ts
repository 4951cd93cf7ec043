/** `health --start`. Halted qubes take turns, so that none fails for want of the GPU or the memory that another has. */
import { type Finding, failure } from "../causes/finding.ts";
import { findingsOf } from "../causes/findings-of.ts";
import { withLock } from "../journal/lock.ts";
import { startExplained } from "../machine/start-failure.ts";
import { isRunning } from "../qubes/list.ts";
import { stopQube } from "../qubes/power.ts";
import { checkQube, remember, resultOf } from "./check.ts";
import { type QubeHealth, statusOf } from "./result.ts";
import { bootSettled } from "./settle.ts";
import type { Subject } from "./subjects.ts";

export function checkHalted(subjects: Subject[], timeout?: number): Promise<QubeHealth[]> {
  return withLock("health --start", async () => {
    const results: QubeHealth[] = [];
    let isStopped = false;
    // The first signal lets the qube that we started be shut down. A second ends the command at once.
    for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => (isStopped = true));
    for (const subject of subjects) {
      results.push(await checkStarted(subject, timeout));
      if (isStopped) throw failure("interrupted", { message: "The check was stopped.", fix: "Run it again." });
    }
    return results;
  });
}

async function checkStarted(subject: Subject, timeout?: number): Promise<QubeHealth> {
  const { name, view } = subject;
  const started = { ...subject, view: typeof view === "object" ? { ...view, running: true, state: "Running" } : view };
  // Someone else has started it meanwhile, so it is not ours to stop.
  if (await isRunning(name)) return checkQube(started, timeout);
  try {
    await startExplained(name);
  } catch (error) {
    const findings = findingsOf(error);
    const [first] = findings;
    if (first?.code !== "pci-in-use")
      return resultOf(subject, "critical", [...findings, ...remember(subject, findings)]);
    // That another qube has the GPU says nothing about this one.
    return resultOf(subject, "unknown", [{ ...first, fix: `Hand it over with: qvm-gpu switch ${name}` }]);
  }
  await bootSettled(name, timeout);
  const result = await checkQube(started, timeout);
  const stuck = await stopQube(name, { mayKill: true }).then((): Finding[] => [], findingsOf);
  const findings = [...result.findings, ...stuck];
  return { ...result, status: stuck.length > 0 ? statusOf(findings) : result.status, findings };
}
