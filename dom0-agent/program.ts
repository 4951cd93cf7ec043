import { execFile } from "node:child_process";

const DEADLINE_MS = 60_000;

interface Options {
  env?: Record<string, string>;
  /** Whom to run as. Only root may name another user. */
  uid?: number;
  gid?: number;
}

/**
 * Runs one of dom0's own programs, never through a shell, and gives its output: undefined if it is absent or fails.
 * Nothing that speaks to a guest is run from here.
 * Not with execa, which would be a fifth of the time of an apply that has nothing to change.
 */
export function runProgram(name: string, args: string[], options: Options = {}): Promise<string | undefined> {
  const settings = { ...options, env: { ...process.env, ...options.env }, timeout: DEADLINE_MS };
  return new Promise<string | undefined>((resolve) => {
    execFile(name, args, settings, (error, stdout) => resolve(error ? undefined : stdout)).stdin?.end();
    // Node throws some errors of a start, such as EPERM, and hands the others to the callback.
  }).catch(() => undefined);
}
