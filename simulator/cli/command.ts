import { spawn } from "node:child_process";
import { constants } from "node:os";
import { isatty } from "node:tty";
import type { Session } from "./session.ts";

const NOT_FOUND = 127;
const FROM_KEYBOARD = ["SIGINT", "SIGQUIT"];

/** Runs COMMAND on our own streams, and gives its exit code as a shell would. */
export function runCommand(session: Session, [program = "", ...args]: string[], env: NodeJS.ProcessEnv) {
  // Each signal must arrive once. A terminal sends its own to COMMAND too; without one, COMMAND hears only us.
  const inTerminal = [0, 1, 2].some(isatty);
  for (const signal of ["SIGINT", "SIGQUIT", "SIGTERM", "SIGHUP", "SIGUSR2"] as const) {
    process.on(signal, () => (inTerminal && FROM_KEYBOARD.includes(signal)) || child.kill(signal));
  }
  // Only now: COMMAND may speak, and be answered with a signal, before our next line runs.
  const child = spawn(program, args, { env, stdio: "inherit", detached: !inTerminal });
  if (child.pid) session.started(child.pid);
  session.struck.then(() => child.kill("SIGKILL"));

  return new Promise<number>((resolve) => {
    child.on("exit", (code, signal) => resolve(signal ? 128 + constants.signals[signal] : (code ?? 1)));
    child.on("error", (error) => {
      console.error(`qvm-gpu-sim: ${program} cannot be run (${error.message}).`);
      resolve(NOT_FOUND);
    });
  });
}
