import type { Finding } from "../../causes/finding.ts";
import type { CauseCode } from "../../causes/table.ts";
import type { HostWithVersions } from "../../host/facts.ts";
import type { RemedyRecord } from "../../journal/entry.ts";
import type { Changes } from "../../machine/change.ts";
import type { Assignment } from "../../qubes/pci.ts";
import type { Prefs } from "../../qubes/prefs.ts";
import type { QubeRun } from "../run.ts";

/** What is known of a card that has just failed. */
export interface Situation {
  run: QubeRun;
  host: HostWithVersions;
  prefs: Prefs;
  /** Of the qube's GPUs. */
  assigned: Assignment[];
  /** The qube whose root has the driver: this one, or its template. */
  root: QubeRun;
  wasKilled: boolean;
  /** The root cause and its symptoms. */
  codes: CauseCode[];
  /** The names of what has failed on this hardware, with these versions. */
  failed: string[];
}

export interface Remedy {
  symptoms: CauseCode[];
  /** What the owner is to do. False where it does not fit the case, or has been done. */
  advice(situation: Situation): string | false;
  /** A sentence on what it costs in isolation. Left out, it costs none. */
  cost?: string;
  /** We know of no report that it helped under Qubes. */
  isUnproven?: true;
  /** Only a remedy that has this is tried unasked. */
  automatic?: AutomaticRemedy;
}

export interface AutomaticRemedy {
  /** As in "qvm-gpu has tried ...". */
  what: string;
  /** Whether it is made before the qube starts, or inside it. */
  place: "dom0" | "guest";
  isAllowed(situation: Situation): boolean;
  /** What `takeBack` has to know. It is journalled before `put`. */
  before?(situation: Situation): string | null;
  put(run: QubeRun): Changes;
  /** Does nothing where `put` had no effect, or the owner has changed it since. */
  takeBack(run: QubeRun, record: RemedyRecord): Changes;
  /** After the next attempt, which may have failed for another reason. */
  hasHelped(run: QubeRun): boolean;
  /** For one that has helped. `isSameCase` is false after a change of the card, dom0's versions or the config's memory. */
  stays(run: QubeRun, isSameSituation: boolean): Promise<boolean>;
  kept(run: QubeRun): Finding;
}
