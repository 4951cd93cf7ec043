/** Names what went wrong in a call to a guest. The guest's own words appear only as evidence. */
import type { GuestFailure } from "../../protocol/messages.ts";
import { OtherProtocol, Violation } from "../boundary/untrusted.ts";
import { diagnose } from "../causes/diagnose.ts";
import { Failure, failure, finding } from "../causes/finding.ts";
import type { CauseCode } from "../causes/table.ts";

const NO_SUCH_SERVICE = 127;
const EVIDENCE_LINES = 20;

const CAUSE_OF_KIND: Partial<Record<GuestFailure["kind"], CauseCode>> = {
  "build-failed": "build-failed",
  "headers-missing": "headers-missing",
  "package-lock": "package-lock",
  "key-mismatch": "repo-key-rejected",
  "unsafe-path": "unsafe-path",
};

export function failedRequest(qube: string, what: string, { kind, detail, evidence }: GuestFailure): Failure {
  const quoted = [detail, ...evidence.slice(-EVIDENCE_LINES)].filter(Boolean);
  const code = CAUSE_OF_KIND[kind];
  // The log may know better than the agent: a build can fail for want of space.
  const [root, ...others] = diagnose([detail, ...evidence], qube).filter(({ severity }) => severity !== "info");
  if (root) {
    const lines = [...new Set([...root.evidence, ...(root.code === "build-failed" ? quoted : [])])];
    return new Failure([{ ...root, severity: "critical", evidence: lines }, ...others]);
  }
  if (code) return failure(code, { qube, severity: "critical", evidence: quoted });
  return failure("guest-failed", { qube, message: `"${what}" failed in ${qube}.`, evidence: quoted });
}

export function endedCall(qube: string, exitCode: number | undefined, evidence: string[]): Failure {
  return new Failure([finding(exitCode === NO_SUCH_SERVICE ? "agent-missing" : "guest-died", { qube, evidence })]);
}

export function timedOut(qube: string, what: string, ms: number): Failure {
  return failure("guest-timeout", { qube, message: `Waited ${Math.round(ms / 1000)} s for ${qube} to ${what}.` });
}

export function brokenCall(qube: string, error: unknown): unknown {
  if (error instanceof OtherProtocol) return failure("agent-outdated", { qube });
  if (error instanceof Violation)
    return failure("guest-misbehaved", { qube, message: `${qube} sent ${error.message}.` });
  return error;
}
