import { reasonsInLedger } from "../ledger/ledger.ts";
import { restoreFiles } from "../ledger/put-files.ts";
import { releasePackages } from "../ledger/put-packages.ts";
import type { Goal } from "./goal.ts";

/** A goal that can be switched off. Off means that the ledger has nothing under its name. */
export function option(name: string, whenOn: Goal<void>, undo = () => takeOut(name)): Goal<{ on: boolean }> {
  return {
    holds: ({ on }) => (on ? whenOn.holds() : !reasonsInLedger().includes(name)),
    make: ({ on }) => (on ? whenOn.make() : undo()),
  };
}

export async function takeOut(reason: string): Promise<void> {
  await releasePackages([reason]);
  await restoreFiles((entry) => entry.reason === reason);
}
