import type { Progress } from "../../protocol/messages.ts";
import type { Finding } from "../causes/finding.ts";
import type { Spec } from "../config/spec.ts";
import type { DriverChoice } from "../driver/choose.ts";
import type { Session } from "../guest/session.ts";
import type { Entry } from "../journal/entry.ts";
import { writeEntry } from "../journal/journal.ts";
import type { Turns } from "../machine/turns.ts";
import type { Assignment } from "../qubes/pci.ts";
import type { Prefs } from "../qubes/prefs.ts";
import type { Hardware } from "./hardware.ts";
import type { Result } from "./result.ts";

/** What holds for every qube of one command. */
export interface Settings {
  mode: "plan" | "apply";
  /** The work was begun by an earlier run, and its specs come from the journal. */
  resuming?: boolean;
  /** No user is there: the daemon resumes. */
  unattended?: boolean;
  yes?: boolean;
  verify?: boolean;
  skipDom0?: boolean;
  maxConcurrency?: number;
  silenceMs?: number;
  /** Aborted with the name of the signal that asks us to stop. */
  stop: AbortSignal;
  /** Returns if the user agrees, and throws otherwise. */
  consent(statement: string): Promise<void>;
  show(qube: string, event: RunEvent): void;
}

export type RunEvent =
  | { type: "phase"; name: string }
  | { type: "change"; what: string }
  | { type: "waiting"; what: string }
  | { type: "progress"; progress: Progress }
  | { type: "end"; ok: boolean };

/** The work on one qube. */
export interface Run {
  name: string;
  class: "template" | "standalone" | "app";
  /** With the wishes of its app qubes, for a template. */
  spec: Spec;
  /** An app qube of it wants the desktop. */
  appsWantDesktop: boolean;
  /** The run of its template or source, which comes first. */
  after: Run | undefined;
  /** Another run waits for this one, and will see its root only as of its last stop. */
  isAwaited: boolean;
  /** Whose prefs and features to read: its own, or while it does not exist, those that it will get. */
  view: string;
  /** What a plan has announced, in place of what qubesd would then show. */
  plannedPrefs: Prefs;
  plannedDevices: Assignment[] | undefined;
  hardware: Hardware;
  /** 0 when it is checked only as far as modinfo. */
  gpusToVerify: number;
  /** The devices were given for this run. With keep_devices off, taking them back then changes nothing. */
  hasLent: boolean;
  /** Both are undefined until the guest tells, when its features do not. */
  distribution: string | undefined;
  driver: DriverChoice | undefined;
  entry: Entry;
  running: boolean;
  /** It was verified as it is now, and has not run since. */
  standing: boolean;
  /** We booted it, and have since changed nothing that bears on the driver. So another boot would be no different. */
  freshBoot: boolean;
  /** We have written to its root since it last stopped. */
  rootChanged: boolean;
  /** Undefined while it is halted, and in a plan that cannot look inside. */
  guest: Session | undefined;
  /** Digests of the goals that were asked of it. */
  goals: Set<string>;
  turns: Turns;
  settings: Settings;
  result: Result;
  tell(event: RunEvent): void;
}

/** Writes to the journal, durably. A plan only remembers. */
export function record(run: Run, patch: Partial<Entry>): void {
  const entry = { ...run.entry, ...patch };
  if (run.settings.mode === "apply") writeEntry(entry);
  run.entry = entry;
}

/** Writes down what a setting was, unless we have changed it before. */
export function recordBefore<Kind extends "prefs" | "features" | "devices">(
  run: Run,
  kind: Kind,
  name: string,
  value: Entry["before"][Kind][string],
): void {
  const { before } = run.entry;
  if (!Object.hasOwn(before[kind], name))
    record(run, { before: { ...before, [kind]: { ...before[kind], [name]: value } } });
}

/** For a setting that is again as we found it. */
export function forgetBefore(run: Run, kind: "features" | "devices", name: string): void {
  const { before } = run.entry;
  const { [name]: _, ...others } = before[kind];
  record(run, { before: { ...before, [kind]: others } });
}

export function warn(run: Run, finding: Finding): void {
  if (!run.result.findings.some(({ message }) => message === finding.message)) run.result.findings.push(finding);
}

/** For use inside a change, which is made only once the agent answers. */
export function guestOf(run: Run): Session {
  if (!run.guest) throw new Error(`${run.name} has no open session`);
  return run.guest;
}
