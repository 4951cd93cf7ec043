import { reconcile } from "../../workflow/reconcile.ts";
import { USUAL_CONCURRENCY } from "../../workflow/schedule.ts";
import { chooseQubes } from "../choose-qubes.ts";
import type { Run } from "../command.ts";
import { totalEstimate } from "../estimate.ts";
import { settingsOf } from "../long-command.ts";
import { renderPlan, resultsOutcome } from "../results.ts";

export const run: Run = async (operands, flags) => {
  const { names, inventory } = await chooseQubes(operands, flags)();
  const quiet = { stop: new AbortController().signal, async consent() {}, show() {} };
  const results = await reconcile(names, inventory, { ...settingsOf(flags), ...quiet, mode: "plan" });
  const total = totalEstimate(results, USUAL_CONCURRENCY);
  return resultsOutcome(results, renderPlan(results, total), total);
};
