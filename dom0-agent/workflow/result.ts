import type { Finding } from "../causes/finding.ts";
import type { withoutSpace } from "../driver/choose.ts";
import type { Workload } from "../driver/cost.ts";
import type { Summary } from "../health/summary.ts";
import { NOT_TRIED } from "../health/trials/check-result.ts";
import type { Size } from "../host/idle.ts";
import type { Check } from "../journal/entry.ts";
import type { Change } from "../machine/change.ts";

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
  /** Of each change, for a plan's text. They are not in the JSON. */
  signs: Map<string, NonNullable<Change["sign"]> | "+">;
  driver: ReturnType<typeof withoutSpace> | null;
  summary: Summary | null;
  checks: Check[];
  findings: Finding[];
  /** What it builds with, where it borrows for that. */
  borrowed?: Size;
  /** Only in a plan, whose JSON has an estimate in its place. */
  workload?: Workload;
  /** Only for an update. */
  reverted?: boolean;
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
    signs: new Map(),
    driver: null,
    summary: null,
    checks: NOT_TRIED,
    findings: [],
  };
}

/** One result for a qube that a command has worked on twice. */
export function followedBy(first: Result, second: Result | undefined): Result {
  if (!second || (second.ok && second.boots === 0 && !second.changed)) return first;
  const isNew = ({ message }: Finding) => !second.findings.some((one) => one.message === message);
  return {
    ...first,
    ...second,
    changed: first.changed || second.changed,
    boots: first.boots + second.boots,
    seconds: first.seconds + second.seconds,
    phases: [...first.phases.filter(({ changes }) => changes.length > 0), ...second.phases],
    findings: [...second.findings, ...first.findings.filter(isNew)],
  };
}
