import type { Entry } from "../journal/entry.ts";
import type { Run } from "./run.ts";

export interface Change {
  what: string;
  make(): Promise<unknown>;
  /** It takes effect at the next boot. */
  reboot?: Entry["rebootOwed"];
  /** It is undone before the run ends, as a boot is, so it does not count as a change to the qube. */
  transient?: boolean;
}

/**
 * A phase looks at the world and yields what is left to do. `apply` makes each change before the phase
 * looks further, and a change that fails throws where it was yielded. `plan` only takes notes.
 */
export type Changes = AsyncGenerator<Change, void, void>;

export interface Phase {
  name: string;
  /** It is out of the usual order, and is reported only when it has a change. */
  isRare?: boolean;
  changes(run: Run): Changes;
}
