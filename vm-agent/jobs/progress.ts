/** Only one job runs at a time, so whatever works for it can report here. */
import type { Progress } from "../../protocol/messages.ts";
import type { Report } from "../server/serve.ts";

let listener: Report | undefined;

export function enterStage(stage: Progress["stage"], percent: number | null = null): void {
  listener?.({ stage, percent });
}

export function logLine(line: string): void {
  listener?.({ lines: [line] });
}

export async function reportingTo(report: Report, work: () => Promise<void>): Promise<void> {
  listener = report;
  try {
    await work();
  } finally {
    listener = undefined;
  }
}
