/** `test`: the checks of one qube, and then a load. A halted qube is started for it, and shut down again. */
import type { Progress } from "../../protocol/messages.ts";
import { Failure, type Finding, failure } from "../causes/finding.ts";
import { findingsOf } from "../causes/findings-of.ts";
import { rootsFirst } from "../causes/rank.ts";
import { type Session, withSession } from "../guest/session.ts";
import { recordFaults } from "../journal/check-faults.ts";
import type { Check } from "../journal/entry.ts";
import type { QubeHandle } from "../machine/handle.ts";
import { requireSameQube } from "../machine/pending-boot.ts";
import { onePerCode, toTemplate } from "./assess.ts";
import { expectationOf, remember } from "./check.ts";
import type { Expectation } from "./facts.ts";
import type { GpuQube } from "./gpu-qubes.ts";
import { statusOf } from "./result.ts";
import { endOwnBoot, openRunning } from "./start.ts";
import { asCheck, type CheckResult, NOT_TRIED, unchecked } from "./trials/check-result.ts";
import { NO_GPU, runChecks } from "./trials/checks.ts";
import { STRESS_NAMES, stress } from "./trials/stress.ts";

/** One qube's line in the JSON of test. */
export interface Tested {
  name: string;
  ok: boolean;
  checks: Check[];
  findings: Finding[];
}

interface Terms {
  seconds: number;
  silenceMs?: number;
  stop: AbortSignal;
  /** Returns if the owner agrees, and throws otherwise. */
  ask(statement: string): Promise<void>;
  onPhase(name: string, doing: string): void;
  onProgress(progress: Progress): void;
}

const skipped = (why: CheckResult, names: readonly string[] = STRESS_NAMES) => names.map((name) => asCheck(name, why));
const ALL_NAMES = [...NOT_TRIED.map(({ name }) => name), ...STRESS_NAMES];
const UNTRIED = unchecked("The test did not get as far.");

const interrupted = () => failure("interrupted", { message: "The test was stopped.", fix: "Run it again." });

/** A boot costs a template a revision, and one that only borrows the GPU has nothing to load. */
export function leftHalted({ name }: GpuQube): Tested {
  return {
    name,
    ok: true,
    checks: skipped(unchecked("It has no GPU, so it was not started."), ALL_NAMES),
    findings: [],
  };
}

/** Never throws: whatever goes wrong is a finding of this qube. */
export async function testQube(gpuQube: GpuQube, terms: Terms): Promise<Tested> {
  const { name } = gpuQube;
  const result: Tested = { name, ok: false, checks: skipped(UNTRIED, ALL_NAMES), findings: [] };
  const expected = expectationOf(gpuQube);
  let qube: QubeHandle | undefined;
  try {
    qube = await start(gpuQube, terms);
    await inside(qube, expected, terms, result);
    const faults = result.findings.filter(({ severity }) => severity === "critical");
    result.ok = faults.length === 0;
    // A warning of these checks is nothing that the next apply could mend.
    if (statusOf(result.findings) !== "warning") result.findings.push(...remember(gpuQube, faults));
  } catch (error) {
    result.findings.unshift(...findingsOf(error).map((one) => forTest(toTemplate(one, expected), name)));
  }
  if (qube?.bootsBegun) terms.onPhase("finish", "shut down");
  const stuck = qube ? await endOwnBoot(qube).then((): Finding[] => [], findingsOf) : [];
  return { ...result, ok: result.ok && stuck.length === 0, findings: [...result.findings, ...stuck] };
}

async function start(gpuQube: GpuQube, { onPhase, stop }: Terms): Promise<QubeHandle> {
  const { name, view, findings } = gpuQube;
  if (stop.aborted) throw interrupted();
  if (view === "failed") throw new Failure(findings);
  if (view === "blind") {
    const message = "The policy lets this qube ask for health, and not load a GPU.";
    throw failure("policy-denied", { message, fix: "Run the test in dom0, or in the management qube." });
  }
  if (view.running && view.state !== "Running") {
    const message = `${name} cannot be tested while its state is ${view.state}.`;
    throw failure("not-running", { severity: "critical", message, fix: `Once it runs: qvm-gpu test ${name}` });
  }
  if (!view.running) onPhase("start", "start the qube");
  return openRunning(gpuQube);
}

/** Fills in `result` as it goes, so that a failure keeps what was seen before it. */
function inside(qube: QubeHandle, expected: Expectation, terms: Terms, result: Tested): Promise<void> {
  const { silenceMs, onProgress, stop } = terms;
  return withSession(qube.name, "gpu.Agent", { silenceMs, onProgress }, async (session) => {
    const hangUp = () => session.abandon(interrupted());
    if (stop.aborted) hangUp();
    stop.addEventListener("abort", hangUp);
    await tryHard(session, qube, expected, terms, result).finally(() => stop.removeEventListener("abort", hangUp));
  });
}

async function tryHard(session: Session, qube: QubeHandle, expected: Expectation, terms: Terms, result: Tested) {
  const { seconds, ask, onPhase } = terms;
  await session.run("settle");
  onPhase("checks", "check that it computes and draws");
  const { checks, findings, faults } = await runChecks(session, expected);
  recordFaults(qube.name, qube.boot, faults);
  Object.assign(result, { checks: [...checks, ...skipped(UNTRIED)], findings });

  const before = await session.attempt("usage", {});
  if (before.state === "old-agent") {
    const message = `The agent in ${qube.name} is older than this test.`;
    throw failure("agent-outdated", { qube: qube.name, severity: "critical", message });
  }
  const computes = checks.some(({ name, result }) => name === "cuda" && result === "passed");
  if (before.state !== "done" || !computes) {
    const why = expected.gpuCount === 0 ? NO_GPU : computes ? UNTRIED : unchecked("It needs CUDA, which did not pass.");
    result.checks = [...checks, ...skipped(why)];
    return;
  }
  if (before.cards?.some(({ isInUse }) => isInUse)) {
    await ask(
      `A GPU of ${qube.name} is in use. The test takes most of its free memory and works it for ${seconds} s, so programs there may slow down or fail.`,
    );
    await requireSameQube(qube);
  }
  const onBegin = (name: string) => onPhase(name, "testing the GPU");
  const { checkResults, logged } = await stress(session, expected, { seconds, before, onBegin });
  // What the card has logged is the cause of what a check then met.
  const found = onePerCode([...logged, ...Object.values(checkResults).flatMap((one) => one.findings)]);
  recordFaults(qube.name, qube.boot, [...faults, ...found]);
  result.checks = [...checks, ...STRESS_NAMES.map((name) => asCheck(name, checkResults[name]))];
  result.findings = rootsFirst(onePerCode([...findings, ...found]));
}

/** These causes' own advice is for apply. */
function forTest(found: Finding, qube: string): Finding {
  const fixes: Partial<Record<Finding["code"], string>> = {
    "pci-in-use": `Hand it over with: qvm-gpu switch ${qube}`,
    "guest-died": `If ${qube} was not shut down, its console may tell why: /var/log/xen/console/guest-${qube}.log`,
  };
  return { ...found, fix: fixes[found.code] ?? found.fix };
}
