/** A state of the qube. protocol/actions.ts says what each one means. */
export type Goal<Args = unknown> = {
  /** Changes nothing. */
  holds(args: Args): boolean | Promise<boolean>;
  /** Can be cut short at any point, and run again. */
  make(args: Args): void | Promise<void>;
};
