import { execFile } from "node:child_process";

const DEADLINE_MS = 60_000;

export type ProgramResult =
  { state: "done"; stdout: string } | { state: "absent" } | { state: "failed"; reason: string };

interface Options {
  env?: Record<string, string>;
  /** Whom to run as. Only root may name another user. */
  uid?: number;
  gid?: number;
}

/**
 * Runs one of dom0's own programs, never through a shell. Nothing that speaks to a guest is run from here.
 * Not with execa, which would be a fifth of the time of an apply that has nothing to change.
 */
export function runProgram(name: string, args: string[], options: Options = {}): Promise<ProgramResult> {
  const settings = { ...options, env: { ...process.env, ...options.env }, timeout: DEADLINE_MS };
  return new Promise<ProgramResult>((resolve) => {
    const child = execFile(name, args, settings, (error, stdout, stderr) => {
      if (!error) resolve({ state: "done", stdout });
      else if (error.code === "ENOENT") resolve({ state: "absent" });
      else resolve({ state: "failed", reason: stderr.trim() || error.message });
    });
    child.stdin?.end();
    // Node throws some errors of a start, such as EPERM, and hands the others to the callback.
  }).catch((error: Error) => ({ state: "failed", reason: error.message }));
}
