import { Failure, failure, finding } from "../causes/finding.ts";

/** An error that qubesd answered with. Its wording differs between releases, so go by its class. */
export class QubesError extends Failure {
  readonly errorClass: string;
  readonly reason: string;

  constructor(what: string, errorClass: string, reason: string) {
    super([finding("qubesd-error", { message: `qubesd refused ${what}.`, evidence: [`${errorClass}: ${reason}`] })]);
    this.errorClass = errorClass;
    this.reason = reason;
  }
}

/** For `.catch()`: turns one class of error into undefined. */
export function expecting(errorClass: string): (error: unknown) => undefined {
  return (error) => {
    if (error instanceof QubesError && error.errorClass === errorClass) return undefined;
    throw error;
  };
}

export function qubeGone(name: string, isNameTaken: boolean): Failure {
  const nameTaken = isNameTaken ? " Another qube has its name now, and was left alone." : "";
  return failure("qube-gone", { qube: name, message: `The ${name} that qvm-gpu knew is gone.${nameTaken}` });
}
