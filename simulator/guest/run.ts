import { setTimeout } from "node:timers/promises";
import type { Disk } from "./disk.ts";
import type { System } from "./system.ts";

/** A program of the guest. It returns its exit code. */
export type Tool = (run: Run) => number | Promise<number>;

/** One run of a tool. */
export type Run = {
  system: System;
  disk: Disk;
  args: string[];
  env: Record<string, string>;
  stdin: string;
  write(fd: number, data: string | Buffer): void;
  /** Lets the time pass that the real program needs. Throws if the tool is killed meanwhile. */
  pause(seconds: number): Promise<void>;
  /** Has the tool's own process run a program, confined to the guest, and exit with its code. */
  handOver(argv: string[], env: Record<string, string>): void;
};

/** Prints lines, and returns the exit code for success. */
export function say(run: Run, ...lines: string[]): number {
  run.write(1, lines.map((line) => `${line}\n`).join(""));
  return 0;
}

/** Prints lines on standard error, and returns `code`. */
export function complain(run: Run, code: number, ...lines: string[]): number {
  run.write(2, lines.map((line) => `${line}\n`).join(""));
  return code;
}

/** Better than a made-up answer: whoever meets this must teach the simulator the real one. */
export function unsimulated(run: Run, tool: string): number {
  return complain(run, 64, `qvm-gpu-sim does not simulate: ${tool} ${run.args.join(" ")}`);
}

/** A run that nobody watches, as that of a systemd unit. */
export function unattended(system: System, pause: Run["pause"] = (seconds) => elapse(system, seconds)): Run {
  return { system, disk: system.disk, args: [], env: {}, stdin: "", write() {}, handOver() {}, pause };
}

/** Work that outlives the tool that began it, and ends with the guest's power at the latest. */
export function inBackground(system: System, work: Promise<unknown>): void {
  const saved = work.then(() => system.save());
  system.track(saved.catch((error) => (isKilled(error) ? undefined : Promise.reject(error))));
}

export async function elapse(system: System, seconds: number, signal = system.power.signal): Promise<void> {
  signal.throwIfAborted();
  const milliseconds = seconds * system.machine.timeScale * 1000;
  if (milliseconds < 1) return;
  // A crash during the wait must find the disk as it is now.
  system.save();
  await setTimeout(milliseconds, undefined, { signal });
}

/** A killed tool ends by throwing. Any other error is the simulator's own. */
export const isKilled = (error: unknown) => error instanceof Error && error.name === "AbortError";
