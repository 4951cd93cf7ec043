import type { Finding } from "../causes/finding.ts";
import { findingsOf } from "../causes/findings-of.ts";
import { type Changes, carryOut } from "../machine/change.ts";
import type { CommandContext } from "../machine/handle.ts";

/** What switch, rollback or remove did to one qube, as --json gives it. */
export interface ActionResult {
  name: string;
  ok: boolean;
  changes: string[];
  findings: Finding[];
}

export type Action = (qube: string, context: CommandContext) => Changes;

export async function actOn(name: string, action: Action, ask: CommandContext["ask"]): Promise<ActionResult> {
  const changes: string[] = [];
  const warnings: Finding[] = [];
  const errors = await carryOut(action(name, { ask, warn: (finding) => warnings.push(finding) }), async (change) => {
    await change.make();
    if (!change.isUnlisted) changes.push(change.what);
  }).then(() => [], findingsOf);
  return { name, ok: errors.length === 0, changes, findings: [...errors, ...warnings] };
}
