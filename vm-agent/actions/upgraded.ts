import type { GoalArgs } from "../../protocol/actions.ts";
import { distro } from "../distro/current.ts";
import { syncToDisk } from "../jobs/perform.ts";
import { readLedger, updateLedger } from "../ledger/ledger.ts";
import type { Goal } from "./goal.ts";

export const upgraded: Goal<GoalArgs<"upgraded">> = {
  holds: ({ token }) => readLedger().upgradedUnder === token,

  async make({ token, comingNext = [] }) {
    await distro().upgrade(comingNext);
    await syncToDisk();
    updateLedger(() => ({ upgradedUnder: token }));
  },
};
