import type { GuestFailure } from "../../protocol/messages.ts";
import { clip, lastLines } from "./clip.ts";

export class Failure extends Error {
  constructor(
    readonly kind: GuestFailure["kind"],
    detail: string,
    readonly evidence: string[] = [],
  ) {
    super(detail);
  }
}

/** The lines that a failed tool printed and that bear this sign. */
export function evidenceOf(error: unknown, sign: RegExp): string[] {
  return error instanceof Failure ? error.evidence.filter((line) => sign.test(line)) : [];
}

/** An error that we did not foresee, such as a full disk, is its own evidence. */
export function describeFailure(error: unknown): GuestFailure {
  const message = error instanceof Error ? error.message : String(error);
  const { kind, evidence } = error instanceof Failure ? error : new Failure("command-failed", message, [message]);
  return { kind, detail: clip(message), evidence: lastLines(evidence) };
}
