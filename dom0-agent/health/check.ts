import { LIMITS } from "../../protocol/limits.ts";
import { type Finding, finding } from "../causes/finding.ts";
import { findingsOf } from "../causes/findings-of.ts";
import { rootsFirst } from "../causes/rank.ts";
import { firstOptionsOn } from "../config/options.ts";
import { withSession } from "../guest/session.ts";
import { faultsOfBoot } from "../journal/check-faults.ts";
import { problemOf } from "../journal/entry.ts";
import { clearUnhealthy, markUnhealthy, unhealthyMark } from "../journal/journal.ts";
import { traitsOf } from "../qubes/classes.ts";
import { isRunning } from "../qubes/list.ts";
import { bootOf } from "../qubes/prefs.ts";
import { assess, toTemplate } from "./assess.ts";
import { drift } from "./drift.ts";
import { type Expectation, type Facts, gatherFacts } from "./facts.ts";
import type { GpuQube } from "./gpu-qubes.ts";
import { describeGpus, describeGuest, type QubeHealth, type Status, statusOf } from "./result.ts";

/** Three missed heartbeats. */
export const SILENCE_SECONDS = (3 * LIMITS.heartbeatMs) / 1000;
/** A guest that keeps talking gets this many times as long, which outlasts its own wait for nvidia-smi. */
const PATIENCE = 4;

/** Never throws: whatever goes wrong is a finding of this qube. `timeout` is in seconds. */
export async function checkQube(gpuQube: GpuQube, timeout = SILENCE_SECONDS, mayWake = false): Promise<QubeHealth> {
  const { name, view } = gpuQube;
  if (view === "failed") return resultOf(gpuQube, "unknown", []);
  // What dom0 can see to be wrong needs no boot.
  if (view !== "blind" && !view.running)
    return resultOf(gpuQube, statusOf(gpuQube.changes) === "ok" ? "halted" : statusOf(gpuQube.changes), []);
  if (view !== "blind" && view.state !== "Running") {
    const message = `${name} cannot be asked while its state is ${view.state}.`;
    return resultOf(gpuQube, "unknown", [finding("not-running", { qube: name, message })]);
  }
  try {
    const { facts, findings } = await lookInside(gpuQube, timeout, mayWake);
    return resultOf(gpuQube, undefined, [...findings, ...remember(gpuQube, findings)], facts);
  } catch (error) {
    if (view !== "blind" && !(await isRunning(name).catch(() => true))) return resultOf(gpuQube, "halted", []);
    const findings = findingsOf(error).map((one) => toTemplate(one, { qube: name, template: templateOf(gpuQube) }));
    const status = findings[0]?.code === "guest-misbehaved" ? "critical" : "unknown";
    if (status === "unknown" && !isManaged(gpuQube))
      return resultOf(
        gpuQube,
        status,
        findings.map((one) => forUnmanagedQube(one, name)),
      );
    return resultOf(gpuQube, status, [...findings, ...remember(gpuQube, findings)]);
  }
}

/** Adds dom0's side to what was found. Without a status, the findings give it. */
export function resultOf(gpuQube: GpuQube, status: Status | undefined, found: Finding[], facts?: Facts): QubeHealth {
  const { name, spec } = gpuQube;
  const view = typeof gpuQube.view === "object" ? gpuQube.view : undefined;
  // A look inside says more about its root than the journal can.
  const changes = gpuQube.changes.filter(
    ({ code }) => !facts || (code !== "template-rolled-back" && code !== "template-changed"),
  );
  const findings = rootsFirst([...found, ...changes, ...(view ? drift(name, view, spec) : []), ...gpuQube.findings]);
  return {
    name,
    status: status ?? statusOf(findings),
    managed: isManaged(gpuQube),
    checkedAt: new Date().toISOString(),
    gpus: describeGpus(view?.gpus ?? [], facts),
    guest: facts ? describeGuest(facts) : null,
    findings,
  };
}

async function lookInside(gpuQube: GpuQube, timeout: number, mayWake: boolean) {
  const { name, view } = gpuQube;
  const limits = { silenceMs: timeout * 1000, probeMs: timeout * 1000 * PATIENCE };
  const facts = await withSession(name, "gpu.Health", limits, (session) =>
    gatherFacts(session, optionsOf(gpuQube), { mayWake }),
  );
  const checkFaults = typeof view === "object" ? faultsOfBoot(name, bootOf(view.prefs)) : undefined;
  return { facts, findings: assess(facts, expectationOf(gpuQube, facts.gpus.length), checkFaults) };
}

const optionsOf = ({ spec, templateSpec }: GpuQube) => firstOptionsOn([spec, templateSpec]);

export function expectationOf(gpuQube: GpuQube, gpusSeen = 0): Expectation {
  const { name, spec, view } = gpuQube;
  // Without qubesd nothing tells a GPU from its audio function, so a list of devices stands for at least one.
  const least = spec?.keepDevices && spec.devices?.length ? 1 : 0;
  const gpuCount = typeof view === "object" ? view.gpus.length : Math.max(gpusSeen, least);
  return { qube: name, gpuCount, template: templateOf(gpuQube), ...optionsOf(gpuQube) };
}

function templateOf({ view, spec, templateSpec }: GpuQube): string | undefined {
  if (typeof view === "object") return view.template;
  return spec && !traitsOf(spec).ownsRoot ? (templateSpec?.name ?? spec.source) : undefined;
}

export const isManaged = ({ spec, templateSpec }: GpuQube) => Boolean(spec ?? templateSpec);

/** It may run Windows, or a distribution that apply would refuse. */
function forUnmanagedQube(found: Finding, qube: string): Finding {
  const fix = `qvm-gpu does not manage ${qube}, so nothing needs doing. If it runs Debian or Fedora and you want it managed, add it to the config.`;
  return found.code === "policy-denied" ? found : { ...found, severity: "info", fix };
}

/** A failed check makes the next apply look inside, until a check of the same qube passes. */
export function remember(gpuQube: GpuQube, findings: Finding[]): Finding[] {
  const seenIn = gpuQube.name;
  try {
    for (const qube of [seenIn, templateOf(gpuQube)].filter((name) => name !== undefined)) {
      if (statusOf(findings) !== "ok") markUnhealthy(qube, { seenIn, problem: problemOf(findings) });
      else if (unhealthyMark(qube)?.seenIn === seenIn) clearUnhealthy(qube);
    }
    return [];
  } catch {
    const message = "This result could not be recorded, so apply needs --verify to look inside the qube.";
    return [finding("state-unwritable", { severity: "warning", message })];
  }
}
