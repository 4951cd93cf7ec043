import { LIMITS } from "../../protocol/limits.ts";
import { checkedReason, untrusted } from "../boundary/untrusted.ts";
import { Failure, failure, finding } from "../causes/finding.ts";
import { parseReply } from "./reply.ts";
import { exchange } from "./transport.ts";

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

interface Options {
  argument?: string;
  payload?: string;
  seconds?: number;
  /** Ends the wait in place of `seconds`. */
  signal?: AbortSignal;
}

/** Makes one Admin API call and returns its data. A global call goes to the qube "dom0". */
export async function admin(method: string, qube: string, options: Options = {}): Promise<string> {
  const { argument = "", payload = "", seconds = 120 } = options;
  const what = `${method}${argument && `+${argument}`} on ${qube}`;
  const deadline = options.signal ?? AbortSignal.timeout(seconds * 1000);
  const chunks: Buffer[] = [];
  let bytes = 0;
  try {
    for await (const chunk of exchange({ method, argument, qube, payload }, deadline)) {
      chunks.push(chunk);
      bytes += chunk.length;
      if (bytes > LIMITS.qubesdBytes)
        throw failure("qubesd-error", { message: `qubesd's answer to ${what} is too long.` });
    }
  } catch (error) {
    if (!deadline.aborted) throw error;
    throw failure("qubesd-timeout", { message: `Waited ${seconds} s for qubesd to answer ${what}.` });
  }
  const reply = parseReply(Buffer.concat(chunks));
  if (reply.kind === "data") return reply.data;
  if (reply.kind === "error") throw new QubesError(what, reply.errorClass, checkedReason(untrusted(reply.message)));
  throw failure("qubesd-error", { message: `qubesd closed ${what} without an answer.` });
}

/** For `.catch()`: turns one class of error into undefined. */
export function expecting(errorClass: string): (error: unknown) => undefined {
  return (error) => {
    if (error instanceof QubesError && error.errorClass === errorClass) return undefined;
    throw error;
  };
}
