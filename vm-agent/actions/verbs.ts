import type { ZodMiniType } from "zod/mini";
import { type GoalName, goals, tasks } from "../../protocol/actions.ts";
import { runJob } from "../jobs/job.ts";
import { syncToDisk } from "../jobs/perform.ts";
import { Failure } from "../server/failure.ts";
import type { Verb } from "../server/serve.ts";
import { keyOf, validated } from "../server/validate.ts";
import type { Goal } from "./goal.ts";
import { GOALS, TASKS } from "./table.ts";

export const actionVerbs: Record<"check" | "make" | "run", Verb> = {
  check: async (name, args) => goalFor(keyOf(goals, name), args).holds(),

  async make(name, args, report) {
    const goal = goalFor(keyOf(goals, name), args);
    await runJob({ name, args }, report, async () => {
      if (await goal.holds()) return;
      await goal.make();
      await syncToDisk();
      if (!(await goal.holds()))
        throw new Failure("not-met", `All steps for "${name}" succeeded, yet it does not hold.`);
    });
    return null;
  },

  async run(name, args, report) {
    const task = keyOf(tasks, name);
    validated(tasks[task], args);
    await runJob({ name }, report, async () => {
      await TASKS[task]();
      await syncToDisk();
    });
    return null;
  },
};

function goalFor(name: GoalName, untrustedArgs: unknown) {
  const schema: ZodMiniType = goals[name];
  const args = validated(schema, untrustedArgs);
  const goal: Goal = GOALS[name];
  return { holds: () => goal.holds(args), make: () => goal.make(args) };
}
