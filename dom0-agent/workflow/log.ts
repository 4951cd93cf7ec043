/** One log per qube, of bounded size: a guest chooses much of what goes in. */
import { appendFileSync, readFileSync, renameSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { makeStateFolder, namesIn, STATE_FILE_MODE, statePath } from "../journal/state-files.ts";
import { unlessAbsent } from "../system-error.ts";
import type { RunEvent } from "./reporter.ts";
import type { Result } from "./result.ts";

/** A full file becomes the one older file that is kept. */
const FILE_BYTES = 4 * 1024 * 1024;

const logPath = (qube: string) => statePath("logs", `${qube}.log`);

export async function openLog(result: Result): Promise<(event: RunEvent) => void> {
  const { pino } = await import("pino");
  const log = pino({ base: null, timestamp: pino.stdTimeFunctions.isoTime }, { write: appender(logPath(result.name)) });
  let phase = "preflight";
  return (event) => {
    if (event.type === "phase") phase = event.name;
    else if (event.type === "change") log.info({ phase }, "%s", event.what);
    else if (event.type === "waiting") log.info({ phase }, "waiting for %s", event.what);
    else if (event.type === "progress")
      for (const line of event.progress.lines) log.info({ phase, guest: true }, "%s", line);
    else if (event.type === "end") {
      for (const { code, severity, message, evidence } of result.findings) {
        log[severity === "critical" ? "error" : "warn"]({ phase, code }, "%s", message);
        for (const line of evidence) log.info({ phase, guest: true }, "%s", line);
      }
      log.info({ phase, summary: result.summary }, "%s (boots: %d)", event.ok ? "done" : "stopped", result.boots);
    }
  };
}

export function loggedQubes(): string[] {
  return namesIn("logs", ".log");
}

/** Oldest first, one JSON object a line. */
export function readLog(qube: string): string[] {
  const files = [`${logPath(qube)}.1`, logPath(qube)].map(
    (path) => unlessAbsent(() => readFileSync(path, "utf8")) ?? "",
  );
  return files.join("").split("\n").filter(Boolean);
}

function appender(path: string): (line: string) => void {
  let size = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  return (line) => {
    try {
      if (size === 0) makeStateFolder(dirname(path));
      if (size > FILE_BYTES) {
        renameSync(path, `${path}.1`);
        size = 0;
      }
      appendFileSync(path, line, { mode: STATE_FILE_MODE });
      size += Buffer.byteLength(line);
    } catch {
      // A log that cannot be written stops nothing. The journal does, and says why.
    }
  };
}
