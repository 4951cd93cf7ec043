/** qubesd answers with the class and the message of this. */
export class QubesError extends Error {
  constructor(name: string, message: string) {
    super(message);
    this.name = name;
  }
}

/** qubesd closes the connection without a byte. */
export class NoReply extends Error {}

export function insist(condition: unknown): asserts condition {
  if (!condition) throw new NoReply();
}

/** For an answer that never comes. */
export function never(): Promise<never> {
  return new Promise(() => {});
}
