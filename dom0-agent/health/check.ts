import { LIMITS } from "../../protocol/limits.ts";
import { type Finding, finding } from "../causes/finding.ts";
import { findingsOf } from "../causes/findings-of.ts";
import { rootsFirst } from "../causes/rank.ts";
import { withSession } from "../guest/session.ts";
import { problemOf } from "../journal/entry.ts";
import { clearUnhealthy, markUnhealthy, unhealthyMark } from "../journal/journal.ts";
import { isRunning } from "../qubes/list.ts";
import { assess, toTemplate } from "./assess.ts";
import { drift } from "./drift.ts";
import { type Facts, gatherFacts } from "./facts.ts";
import { describeGpus, describeGuest, type QubeHealth, type Status, statusOf } from "./result.ts";
import type { Subject } from "./subjects.ts";

/** Three missed heartbeats. */
export const SILENCE_SECONDS = (3 * LIMITS.heartbeatMs) / 1000;
/** A guest that keeps talking gets this many times as long, which outlasts its own wait for nvidia-smi. */
const PATIENCE = 4;

/** Never throws: whatever goes wrong is a finding of this qube. `timeout` is in seconds. */
export async function checkQube(subject: Subject, timeout = SILENCE_SECONDS): Promise<QubeHealth> {
  const { name, view } = subject;
  if (view === "failed") return resultOf(subject, "unknown", []);
  if (view !== "blind" && !view.running) return resultOf(subject, "halted", []);
  if (view !== "blind" && view.state !== "Running") {
    const message = `${name} cannot be asked while its state is ${view.state}.`;
    return resultOf(subject, "unknown", [finding("not-running", { qube: name, message })]);
  }
  try {
    const { facts, findings } = await lookInside(subject, timeout);
    return resultOf(subject, undefined, [...findings, ...remember(subject, findings)], facts);
  } catch (error) {
    if (view !== "blind" && !(await isRunning(name).catch(() => true))) return resultOf(subject, "halted", []);
    const findings = findingsOf(error).map((one) => forTemplate(one, subject));
    const status = findings[0]?.code === "guest-misbehaved" ? "critical" : "unknown";
    return resultOf(subject, status, [...findings, ...remember(subject, findings)]);
  }
}

/** Adds dom0's side to what was found. Without a status, the findings give it. */
export function resultOf(subject: Subject, status: Status | undefined, found: Finding[], facts?: Facts): QubeHealth {
  const { name, spec, templateSpec } = subject;
  const view = typeof subject.view === "object" ? subject.view : undefined;
  const findings = rootsFirst([...found, ...(view ? drift(name, view, spec) : []), ...subject.findings]);
  return {
    name,
    status: status ?? statusOf(findings),
    managed: Boolean(spec ?? templateSpec),
    checkedAt: new Date().toISOString(),
    gpus: describeGpus(view?.gpus ?? [], facts),
    guest: facts ? describeGuest(facts) : null,
    findings,
  };
}

async function lookInside(subject: Subject, timeout: number) {
  const { name, spec, templateSpec, view } = subject;
  const extras = {
    prime: Boolean(spec?.prime || templateSpec?.prime),
    containers: spec?.containers ?? templateSpec?.containers ?? null,
  };
  const limits = { silenceMs: timeout * 1000, probeMs: timeout * 1000 * PATIENCE };
  const facts = await withSession(name, "gpu.Health", limits, (session) => gatherFacts(session, extras));
  // Without qubesd nothing tells a GPU from its audio function, so a list of devices stands for at least one.
  const least = spec?.keepDevices && spec.devices?.length ? 1 : 0;
  const gpuCount = typeof view === "object" ? view.gpus.length : Math.max(facts.gpus.length, least);
  return { facts, findings: assess(facts, { qube: name, gpuCount, template: templateOf(subject), ...extras }) };
}

function templateOf({ view, spec }: Subject): string | undefined {
  if (typeof view === "object") return view.template;
  return spec?.class === "app" ? spec.source : undefined;
}

/** An app qube has its agent from its template. */
function forTemplate(found: Finding, subject: Subject): Finding {
  const isAgent = found.code === "agent-missing" || found.code === "agent-outdated";
  return isAgent ? toTemplate(found, { qube: subject.name, template: templateOf(subject) }) : found;
}

/** A failed check makes the next apply look inside, until a check of the same qube passes. */
export function remember(subject: Subject, findings: Finding[]): Finding[] {
  const seenIn = subject.name;
  try {
    for (const qube of [seenIn, templateOf(subject)].filter((name) => name !== undefined)) {
      if (statusOf(findings) !== "ok") markUnhealthy(qube, { seenIn, problem: problemOf(findings) });
      else if (unhealthyMark(qube)?.seenIn === seenIn) clearUnhealthy(qube);
    }
    return [];
  } catch {
    const message = "This result could not be recorded, so apply needs --verify to look inside the qube.";
    return [finding("state-unwritable", { severity: "warning", message })];
  }
}
