import { LIMITS } from "../../protocol/limits.ts";
import { checkedReason, untrusted } from "../boundary/untrusted.ts";
import { failure } from "../causes/finding.ts";
import { QubesError } from "./errors.ts";
import { parseReply } from "./reply.ts";
import { exchange } from "./transport.ts";

export interface CallOptions {
  argument?: string;
  payload?: string;
  seconds?: number;
  /** Ends the wait in place of `seconds`. */
  signal?: AbortSignal;
}

/** Makes one Admin API call and returns its data. A global call goes to the qube "dom0". */
export async function admin(method: string, qube: string, options: CallOptions = {}): Promise<string> {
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
