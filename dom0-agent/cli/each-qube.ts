import { withLock } from "../journal/lock.ts";
import { listQubes } from "../qubes/list.ts";
import { type Action, type ActionResult, actOn } from "../workflow/act-on.ts";
import { requireConsent } from "./ask.ts";
import type { Flags, Outcome } from "./command.ts";
import { renderFindings } from "./findings.ts";
import { paint } from "./style.ts";

/** Does one thing to each named qube in turn, under the lock. One's failure stops no other. */
export async function eachQube(
  command: string,
  choose: (existing: string[]) => string[],
  action: Action,
  flags: Flags,
): Promise<Outcome> {
  const names = choose((await listQubes()).map(({ name }) => name));
  const qubes: ActionResult[] = [];
  const wasInterrupted = () => qubes.at(-1)?.findings[0]?.code === "interrupted";
  await withLock(command, async () => {
    for (const name of names) {
      if (!wasInterrupted())
        qubes.push(
          await actOn(name, action, (statement, questionOptions) => requireConsent(statement, flags, questionOptions)),
        );
    }
  });
  const blocks = qubes.map(({ name, ok, changes, findings }) => {
    const state = ok ? paint("green", changes.length > 0 ? "done" : "nothing to do") : paint("red", "not done");
    return [`${paint("bold", name)}: ${state}`, ...changes.map((what) => `  ${what}`), renderFindings(findings)]
      .filter(Boolean)
      .join("\n");
  });
  const exitCode = wasInterrupted() ? 130 : qubes.every(({ ok }) => ok) ? 0 : 1;
  const json = { changed: qubes.some(({ changes }) => changes.length > 0), qubes };
  return { exitCode, json, text: blocks.join("\n\n") };
}
