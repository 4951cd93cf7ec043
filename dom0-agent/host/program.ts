const DEADLINE_MS = 60_000;

export type ProgramResult =
  { state: "done"; stdout: string } | { state: "absent" } | { state: "failed"; reason: string };

interface Options {
  env?: Record<string, string>;
  /** Whom to run as. Only root may name another user. */
  uid?: number;
  gid?: number;
}

/** Runs one of dom0's own programs, never through a shell. Nothing that speaks to a guest is run from here. */
export async function runProgram(name: string, args: string[], options: Options = {}): Promise<ProgramResult> {
  const { execa } = await import("execa");
  const result = await execa(name, args, { ...options, stdin: "ignore", timeout: DEADLINE_MS, reject: false });
  if (result.code === "ENOENT") return { state: "absent" };
  if (result.failed) return { state: "failed", reason: result.stderr || (result.shortMessage ?? "") };
  return { state: "done", stdout: result.stdout };
}
