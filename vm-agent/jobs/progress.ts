/** Only one job runs at a time, so whatever works for it can report here. */
import type { Progress } from "../../protocol/messages.ts";
import type { Report } from "../server/serve.ts";

let listener: Report | undefined;
let isBuildInFront = false;

export function enterStage(stage: Progress["stage"], percent: number | null = null): void {
  if (!isBuildInFront || stage === "building") listener?.({ stage, percent });
}

/** What runs beside a build would make the stage flicker. Its lines are still logged. */
export async function showingOnlyBuild(build: Promise<void>): Promise<void> {
  isBuildInFront = true;
  enterStage("building");
  await build.finally(() => {
    isBuildInFront = false;
  });
}

export function logLine(line: string): void {
  listener?.({ lines: [line] });
}

export async function reportingTo(report: Report, work: () => Promise<void>): Promise<void> {
  const outer = listener;
  listener = (news) => {
    outer?.(news);
    report(news);
  };
  try {
    await work();
  } finally {
    listener = outer;
  }
}

/** They still reach the log as they come. */
export async function linesLoggedBy(work: () => Promise<void>): Promise<string[]> {
  const logged: string[] = [];
  await reportingTo(({ lines = [] }) => logged.push(...lines), work);
  return logged;
}
