import { findingsOf } from "../causes/findings-of.ts";
import { withLock } from "../journal/lock.ts";
import { listQubes } from "../qubes/list.ts";
import type { Done } from "../workflow/result.ts";
import type { Outcome } from "./command.ts";
import { renderFindings } from "./findings.ts";
import { paint } from "./style.ts";

/** Does one thing to each named qube in turn, under the lock. One's failure stops no other. */
export async function eachQube(
  command: string,
  choose: (existing: string[]) => string[],
  act: (qube: string, done: Done) => Promise<void>,
): Promise<Outcome> {
  const names = choose((await listQubes()).map(({ name }) => name));
  const qubes: (Done & { name: string; ok: boolean })[] = [];
  await withLock(command, async () => {
    for (const name of names) {
      const done: Done = { changes: [], findings: [] };
      const errors = await act(name, done).then(() => [], findingsOf);
      qubes.push({ name, ok: errors.length === 0, changes: done.changes, findings: [...errors, ...done.findings] });
      if (errors[0]?.code === "interrupted") break;
    }
  });
  const blocks = qubes.map(({ name, ok, changes, findings }) => {
    const state = ok ? paint("green", changes.length > 0 ? "done" : "nothing to do") : paint("red", "not done");
    return [`${paint("bold", name)}: ${state}`, ...changes.map((what) => `  ${what}`), renderFindings(findings)]
      .filter(Boolean)
      .join("\n");
  });
  const wasInterrupted = qubes.at(-1)?.findings[0]?.code === "interrupted";
  const exitCode = wasInterrupted ? 130 : qubes.every(({ ok }) => ok) ? 0 : 1;
  const json = { changed: qubes.some(({ changes }) => changes.length > 0), qubes };
  return { exitCode, json, text: blocks.join("\n\n") };
}
