export interface Change {
  what: string;
  make(): Promise<unknown>;
  /** Its sign in a plan, as in a diff. Left out, it adds. A boot or a check has a blank. */
  sign?: "-" | "~" | " ";
  /** It takes effect at the next boot. */
  restart?: "prefs" | "guest";
  /** It is undone before the run ends, as a boot is, so it does not count as a change to the qube. */
  transient?: boolean;
  /** The first half of a restart, which is listed once, by its second half. */
  isUnlisted?: boolean;
}

/**
 * Looks at the world and yields what is left to do. `apply` makes each change before anything looks further, and a
 * change that fails throws where it was yielded. `plan` only takes notes.
 */
export type Changes<Outcome = void> = AsyncGenerator<Change, Outcome, void>;

export async function carryOut(changes: Changes<unknown>, make: (change: Change) => Promise<unknown>): Promise<void> {
  for (let next = await changes.next(); !next.done; ) {
    next = await make(next.value).then(
      () => changes.next(),
      (error) => changes.throw(error),
    );
  }
}
