import type { Finding } from "../causes/finding.ts";
import type { DriverChoice } from "../driver/choose.ts";
import type { Summary } from "../health/summary.ts";

/** One qube's line in the JSON of apply, plan and resume. */
export interface Result {
  name: string;
  ok: boolean;
  changed: boolean;
  /** False in a plan whose guest phases are expected, since nothing was asked of the guest. */
  checked: boolean;
  boots: number;
  seconds: number;
  phases: { name: string; changes: string[] }[];
  driver: Omit<DriverChoice, "neededBytes"> | null;
  summary: Summary | null;
  findings: Finding[];
}

/** What switch, rollback or remove did to one qube. */
export interface Done {
  changes: string[];
  findings: Finding[];
}

export function newResult(name: string): Result {
  const phases = [{ name: "preflight", changes: [] }];
  return {
    name,
    ok: false,
    changed: false,
    checked: true,
    boots: 0,
    seconds: 0,
    phases,
    driver: null,
    summary: null,
    findings: [],
  };
}
