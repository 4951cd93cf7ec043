/** All that the simulated host knows of its guests. Pass a fresh Machine to each call. */
import type { Readable, Writable } from "node:stream";
import type { Boot, Call, Image, Machine } from "./machine.ts";

/** `exited` settles once both outputs have ended. It is 127 for a service that does not exist. */
export type GuestProcess = { stdin: Writable; stdout: Readable; stderr: Readable; exited: Promise<number> };

/** The faults that a guest can show, each with a line that says what it does. */
export const GUEST_FAULTS: Record<string, string> = {};

/** Fills an empty folder with a template's root volume. Copy it with its links as they are, and its modes. */
export function createDisk(_root: string, _image: Image): void {}

export async function boot(_machine: Machine): Promise<Boot> {
  return { ok: true, consoleLog: "", seconds: 0 };
}

/** Takes over a guest that an earlier simulator left running, and gives it this run's faults. */
export async function adopt(_machine: Machine): Promise<void> {}

/** Ends the guest's processes. Only a clean halt lets apt or dnf's current package settle first. */
export async function halt(_machine: Machine, _isClean: boolean): Promise<void> {}

/** Before the simulator exits: lets the jobs of a running guest end, and leaves it running. */
export async function release(_machine: Machine): Promise<void> {}

export function spawn(_machine: Machine, _call: Call): GuestProcess {
  throw new Error("This guest does not run.");
}

/** For the root volume's usage. */
export function usedBytes(_root: string): number {
  return 0;
}
