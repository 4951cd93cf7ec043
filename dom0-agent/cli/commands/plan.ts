import { reconcile } from "../../workflow/reconcile.ts";
import { chooseQubes } from "../chosen.ts";
import type { Run } from "../command.ts";
import { renderPlan, resultsOutcome } from "../results.ts";
import { settingsOf } from "../watched.ts";

export const run: Run = async (operands, flags) => {
  const { names, world } = await chooseQubes(operands, flags)();
  const quiet = { stop: new AbortController().signal, async consent() {}, show() {} };
  const results = await reconcile(names, world, { ...settingsOf(flags), ...quiet, mode: "plan" });
  return resultsOutcome(results, renderPlan(results));
};
