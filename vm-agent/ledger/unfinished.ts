import { syncToDisk } from "../jobs/perform.ts";
import { readLedger, updateLedger } from "./ledger.ts";

/** Until the work has ended well and is on disk, isUnfinished says so, after a power cut too. */
export async function asOneStep(name: string, work: () => Promise<void>): Promise<void> {
  if (!isUnfinished(name)) updateLedger(({ unfinished }) => ({ unfinished: [...unfinished, name] }));
  await work();
  await syncToDisk();
  updateLedger(({ unfinished }) => ({ unfinished: unfinished.filter((one) => one !== name) }));
}

export function isUnfinished(name: string): boolean {
  return readLedger().unfinished.includes(name);
}
