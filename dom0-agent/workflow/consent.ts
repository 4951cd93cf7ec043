import { type Run, record } from "./run.ts";

export const EVERYTHING = "everything";

/** Asks once. The answer is journalled, so that a resumed run needs no one at the keyboard. */
export async function agree(run: Run, topic: string, statement: string): Promise<void> {
  const { agreed } = run.entry;
  if (run.settings.mode === "plan" || agreed.includes(topic) || agreed.includes(EVERYTHING)) return;
  await run.settings.consent(statement);
  record(run, { agreed: [...agreed, topic] });
}

/** We never stop a qube that we did not start, unless the user says so. */
export async function agreeToRestart(run: Run): Promise<void> {
  if (!run.running || !run.entry.foundRunning) return;
  await agree(run, "restart", restartStatement(run));
}

export const restartStatement = ({ name }: Run) => `${name} is running and will be restarted, so save your work in it.`;
