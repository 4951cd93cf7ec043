import { plainText } from "../boundary/plain-text.ts";
import type { Finding } from "../causes/finding.ts";
import { findingsOf } from "../causes/findings-of.ts";

/** systemd puts standard error into its journal, with the time. */
export function log(line: string): void {
  process.stderr.write(`${plainText(line)}\n`);
}

export function logError(error: unknown): void {
  for (const one of findingsOf(error)) log([inWords(one), ...one.evidence].join(" | "));
}

export function inWords({ message, fix }: Finding): string {
  return `${message} ${fix}`;
}
