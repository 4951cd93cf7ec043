import type { GoalArgs } from "../../protocol/actions.ts";
import { perform, syncToDisk } from "../jobs/perform.ts";
import { readLedger, updateLedger } from "../ledger/ledger.ts";
import { hashOf } from "../ledger/put-files.ts";
import { statusOf } from "../system/files.ts";
import { MINUTE, runTool, succeeded, TOOL_PATH } from "../system/tools.ts";
import type { Goal } from "./goal.ts";

/** The user's own code also finds what the user installed, after the system's programs. */
const env = { PATH: `${TOOL_PATH}:/usr/local/sbin:/usr/local/bin` };

/** The only shell that the agent starts. A command with neither `unless` nor `creates` runs once. */
export const command: Goal<GoalArgs<"command">> = {
  async holds({ run, unless, creates }) {
    if (unless === null && creates === null) return readLedger().commands.includes(hashOf(run));
    if (creates !== null && statusOf(creates)) return true;
    if (unless === null) return false;
    const outcome = await runTool("sh", ["-c", unless], { env, deadlineMs: MINUTE });
    if (outcome.timedOut) succeeded("The step's `unless`", outcome);
    return outcome.code === 0;
  },

  async make({ run, unless, creates }) {
    await perform("sh", ["-c", run], { env });
    if (unless !== null || creates !== null) return;
    await syncToDisk();
    updateLedger(({ commands }) => ({ commands: [...commands, hashOf(run)] }));
  },
};
