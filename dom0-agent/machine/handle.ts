import { isDeepStrictEqual } from "node:util";
import type { Finding } from "../causes/finding.ts";
import type { Entry } from "../journal/entry.ts";
import { writeEntry } from "../journal/journal.ts";
import type { ManagedClass, QubeClass } from "../qubes/classes.ts";
import type { Assignment } from "../qubes/pci.ts";
import type { Prefs } from "../qubes/prefs.ts";
import type { ResourceQueue } from "./resource-queue.ts";

/** A question that is for a terminal only stops no script. */
export type QuestionOptions = { isForTerminalOnly: boolean };

/** What the command that holds a qube brings along. */
export interface CommandContext {
  /** Returns if the owner agrees, and throws otherwise. */
  ask(statement: string, questionOptions?: QuestionOptions): Promise<void>;
  warn(finding: Finding): void;
  /** Nothing is changed or written. What would be is foreseen instead. */
  isPlan?: boolean;
  isRollback?: boolean;
  /** The daemon is at work. */
  isUnattended?: boolean;
  /** Only `apply` has these: it shares the host among its qubes, and puts back the boots that it ends. */
  applying?: { queue: ResourceQueue; stop: AbortSignal; onWait(what: string): void };
}

type Groups = Omit<Entry, "version" | "updatedAt" | "verified">;
export type Patch = { [Group in keyof Groups]?: Partial<Groups[Group]> } & Partial<Pick<Entry, "verified">>;

interface Opening<Class> {
  entry: Entry;
  /** As it is on disk. Null for a qube that gets no journal, and undefined for one that has none yet. */
  stored: Entry | null | undefined;
  class: Class;
  boot: string | null;
  /** Its template or source, where this command makes or changes that first. */
  parent?: QubeHandle;
}

/** One qube and its journal entry, for the length of one command. machine/open.ts makes it. */
export class QubeHandle<Class extends QubeClass = QubeClass> {
  readonly name: string;
  readonly class: Class;
  readonly parent: QubeHandle | undefined;
  readonly context: CommandContext;
  /** We died just as we started it, so the boot that we find may be that one, or the owner's. */
  readonly isBootInDoubt: boolean;
  /** As of our last look. Only machine/ writes this and the three below. */
  boot: string | null;
  bootsBegun = 0;
  /** What a plan has announced, in place of what qubesd would then show. */
  readonly foreseen: { prefs: Prefs; assigned?: Assignment[] } = { prefs: {} };
  /** Those that end with this command. */
  readonly consentsForThisCommand: Entry["consent"]["yeses"] = [];
  #entry: Entry;
  #stored: Entry | null | undefined;

  constructor(opening: Opening<Class>, context: CommandContext) {
    this.name = opening.entry.asked.spec.name;
    this.class = opening.class;
    this.parent = opening.parent;
    this.context = context;
    this.boot = opening.boot;
    this.isBootInDoubt = opening.boot !== null && opening.entry.power.ourBoot?.id === null;
    this.#entry = opening.entry;
    this.#stored = opening.stored;
  }

  get entry(): Entry {
    return this.#entry;
  }

  get uuid(): string | null {
    return this.#entry.qube.uuid;
  }

  /** Whose prefs, features and root to read: its own, or while it is not made, those that it will get. */
  get nameToReadFrom(): string {
    const { cloneFinished, source } = this.#entry.qube;
    return cloneFinished ? this.name : (this.parent?.nameToReadFrom ?? source ?? this.name);
  }

  /** Writes to the journal, durably. A plan only remembers. */
  record(patch: Patch = {}): void {
    const entry = patched(this.#entry, patch);
    if (!this.context.isPlan && this.#stored !== null && !isDeepStrictEqual(entry, this.#stored)) {
      writeEntry(entry);
      this.#stored = entry;
    }
    this.#entry = entry;
  }

  /** For what a crash may lose. It is written with the next record. */
  remember(patch: Patch): void {
    this.#entry = patched(this.#entry, patch);
  }
}

export type ManagedQube = QubeHandle<ManagedClass>;

function patched(entry: Entry, { verified = entry.verified, ...groups }: Patch): Entry {
  const merged = Object.entries(groups).map(([group, part]) => [group, { ...entry[group as keyof Groups], ...part }]);
  return { ...entry, ...Object.fromEntries(merged), verified };
}
