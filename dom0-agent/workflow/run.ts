import type { Spec } from "../config/spec.ts";
import type { Sharing } from "../host/idle.ts";
import type { Changes } from "../machine/change.ts";
import type { CommandContext, ManagedQube } from "../machine/handle.ts";
import type { GuestLink } from "./guest-link.ts";
import type { Hardware } from "./hardware.ts";
import type { Reporter, RunEvent } from "./reporter.ts";

/** What holds for every qube of one command. */
export interface CommandSettings {
  mode: "plan" | "apply";
  /** The work was begun by an earlier run, and its specs come from the journal. */
  resuming?: boolean;
  /** No user is there: the daemon resumes. */
  unattended?: boolean;
  /** The qubes are updated first. */
  updating?: boolean;
  yes?: boolean;
  verify?: boolean;
  skipDom0?: boolean;
  maxConcurrency?: number;
  silenceMs?: number;
  /** Aborted with the name of the signal that asks us to stop. */
  stop: AbortSignal;
  /** Returns if the user agrees, and throws otherwise. */
  consent: CommandContext["ask"];
  show(qube: string, event: RunEvent): void;
}

/** What a phase reads of the work on one qube. It changes the qube through machine/, and its inside through `guest`. */
export type QubeRun = Readonly<{
  qube: ManagedQube;
  guest: GuestLink;
  reporter: Reporter;
  /** For a template, with what its app qubes ask of their root. */
  spec: Spec;
  hardware: Hardware;
  /** 0 when it is checked only as far as modinfo. */
  gpusToVerify: number;
  /** The run of its template or source, which comes first. */
  parent: QubeRun | undefined;
  /** The template that it is moved from. */
  oldTemplate: string | undefined;
  /** Another run waits for this one, and will see its root only as of its last stop. */
  isNeededByAnother: boolean;
  /** Only for a qube that may borrow for its build. */
  sharing?: Sharing;
}>;

export interface Phase {
  name: string;
  /** It is out of the usual order, and is reported only when it has a change. */
  isRare?: boolean;
  changes(run: QubeRun): Changes;
}
