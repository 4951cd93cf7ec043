import type { Finding } from "../../causes/finding.ts";
import type { CauseCode } from "../../causes/table.ts";
import type { HostWithVersions } from "../../host/facts.ts";
import type { RemedyRecord } from "../../journal/entry.ts";
import type { Changes } from "../../machine/change.ts";
import type { Assignment } from "../../qubes/pci.ts";
import type { Prefs } from "../../qubes/prefs.ts";
import type { Run } from "../run.ts";

/** What is known of a card that has just failed. */
export interface Case {
  run: Run;
  host: HostWithVersions;
  prefs: Prefs;
  /** Of the qube's GPUs. */
  assigned: Assignment[];
  /** The qube whose root has the driver: this one, or its template. */
  root: Run;
  wasKilled: boolean;
  /** The root cause and its symptoms. */
  codes: CauseCode[];
  /** The names of what has failed on this hardware, with these versions. */
  failed: string[];
}

/** One rung of the ladder. */
export interface Remedy {
  symptoms: CauseCode[];
  /** What the owner is to do. False where it does not fit the case, or has been done. */
  advice(the: Case): string | false;
  /** A sentence on what it costs in isolation. Left out, it costs none. */
  cost?: string;
  /** We know of no report that it helped under Qubes. */
  isUnproven?: true;
  /** Only a remedy that has this is tried unasked. */
  trial?: Trial;
}

export interface Trial {
  /** As in "qvm-gpu has tried ...". */
  what: string;
  /** Whether it is made before the qube starts, or inside it. */
  place: "dom0" | "guest";
  isAllowed(the: Case): boolean;
  /** What `takeBack` has to know. It is journalled before `put`. */
  before?(the: Case): string | null;
  put(run: Run): Changes;
  /** Does nothing where `put` had no effect, or the owner has changed it since. */
  takeBack(run: Run, record: RemedyRecord): Changes;
  /** After the next attempt, which may have failed for another reason. */
  hasHelped(run: Run): boolean;
  /** For one that has helped. `isSameCase` is false after a change of the card, dom0's versions or the config's memory. */
  stays(run: Run, isSameCase: boolean): Promise<boolean>;
  kept(run: Run): Finding;
}
