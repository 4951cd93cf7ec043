import { setImmediate } from "node:timers/promises";
import type * as z from "zod/mini";
import { checkResult, doneResult, type GoalArgs, type GoalName, type TaskName } from "../../protocol/actions.ts";
import { frame } from "../../protocol/framing.ts";
import { LIMITS } from "../../protocol/limits.ts";
import { type GuestFailure, PROTOCOL_VERSION, type Progress, type Request } from "../../protocol/messages.ts";
import type { ProbeArgs, ProbeName } from "../../protocol/probe-args.ts";
import { type ProbeResult, probeResults } from "../../protocol/probes.ts";
import { type TrialArgs, type TrialName, type TrialResult, trialResults } from "../../protocol/trials.ts";
import { type CheckedReply, checkedReplies, checkedValue, Violation } from "../boundary/untrusted.ts";
import { callGuest, type GuestCall } from "../qubes/qrexec.ts";
import { brokenCall, endedCall, failedRequest, timedOut } from "./failures.ts";

interface SessionOptions {
  /** How long the guest may send no frame while it owes an answer. */
  silenceMs?: number;
  /** How long a probe or a check may take. */
  probeMs?: number;
  onProgress?(progress: Progress): void;
}

interface Pending {
  what: string;
  settle(reply: Exclude<CheckedReply, { type: "progress" }>): void;
  reject(error: unknown): void;
  deadline: NodeJS.Timeout;
}

interface Terms<Otherwise> {
  ms?: number;
  /** What a failure of this request comes to. Left out, it is thrown. */
  otherwise?(failure: GuestFailure): Otherwise;
}

/** An agent from before trials does not know them. */
export type Attempt<Name extends TrialName> = TrialResult<Name> | { state: "old-agent" };

const CLOSE_MS = 2000;

/** Opens a session for `work`, and fails if the guest breaks the protocol even after its last answer. */
export async function withSession<Value>(
  qube: string,
  service: "gpu.Agent" | "gpu.Health",
  options: SessionOptions,
  work: (session: Session) => Promise<Value>,
): Promise<Value> {
  const session = new Session(qube, service, options);
  try {
    const value = await work(session);
    await session.close();
    return value;
  } finally {
    session.abandon();
  }
}

/** One qrexec call to the agent, held open for many requests. Once it breaks, every request fails. */
export class Session {
  readonly #qube: string;
  readonly #options: SessionOptions;
  readonly #call: GuestCall;
  readonly #reading: Promise<void>;
  readonly #pending = new Map<number, Pending>();
  #lastId = 0;
  #silence: NodeJS.Timeout | undefined;
  #broken: unknown;
  #violation: unknown;

  constructor(qube: string, service: "gpu.Agent" | "gpu.Health", options: SessionOptions = {}) {
    this.#qube = qube;
    this.#options = options;
    this.#call = callGuest(qube, service);
    this.#reading = this.#read();
  }

  ask<Name extends ProbeName>(name: Name, args?: ProbeArgs<Name>): Promise<ProbeResult<Name>> {
    return this.#request({ verb: "probe", name, args: args ?? {} }, probeResults[name]) as Promise<ProbeResult<Name>>;
  }

  /** For a probe that an older agent lacks. */
  isAsleep(): Promise<boolean> {
    return this.#request({ verb: "probe", name: "asleep", args: {} }, probeResults.asleep, { otherwise: () => false });
  }

  /** An error of the trial itself is an answer too. A broken call is still thrown. */
  attempt<Name extends TrialName>(name: Name, args: TrialArgs<Name>, ms?: number): Promise<Attempt<Name>> {
    const otherwise = ({ kind, detail }: GuestFailure) =>
      kind === "bad-request" ? { state: "old-agent" } : { state: "unexpected", evidence: [detail] };
    return this.#request({ verb: "probe", name, args }, trialResults[name], { ms, otherwise }) as Promise<
      Attempt<Name>
    >;
  }

  holds<Name extends GoalName>(name: Name, args: GoalArgs<Name>): Promise<boolean> {
    return this.#request({ verb: "check", name, args }, checkResult);
  }

  async make<Name extends GoalName>(name: Name, args: GoalArgs<Name>): Promise<void> {
    await this.#request({ verb: "make", name, args }, doneResult);
  }

  async run(name: TaskName): Promise<void> {
    await this.#request({ verb: "run", name, args: {} }, doneResult);
  }

  /** Lets the agent end by itself, and throws if what it still sent broke the protocol. */
  async close(): Promise<void> {
    this.#call.stdin.end();
    const timer = setTimeout(() => this.abandon(), CLOSE_MS);
    await this.#reading;
    clearTimeout(timer);
    if (this.#violation) throw this.#violation;
  }

  /** Hangs up, and fails the open requests with `reason`. A job in the guest goes on. */
  abandon(reason: unknown = endedCall(this.#qube, undefined, [])): void {
    this.#broken ??= reason;
    this.#call.abort();
    for (const [id, { reject }] of this.#pending) {
      this.#forget(id);
      reject(this.#broken);
    }
  }

  #request<Schema extends z.ZodMiniType, Otherwise = never>(
    request: Omit<Request, "v" | "id">,
    schema: Schema,
    { ms: given, otherwise }: Terms<Otherwise> = {},
  ): Promise<z.infer<Schema> | Otherwise> {
    if (this.#broken) return Promise.reject(this.#broken);
    const id = ++this.#lastId;
    const what = `${request.verb} ${request.name}`;
    const isJob = request.verb === "make" || request.verb === "run";
    const ms = isJob ? LIMITS.jobMs : Math.min(given ?? this.#options.probeMs ?? LIMITS.probeMs, LIMITS.jobMs);
    return new Promise((resolve, reject) => {
      this.#pending.set(id, {
        what,
        reject,
        deadline: setTimeout(() => this.abandon(timedOut(this.#qube, `finish "${what}"`, ms)), ms),
        settle: (reply) => {
          if (reply.type === "result") resolve(checkedValue(reply.untrustedValue, schema));
          else if (otherwise) resolve(otherwise(reply.failure));
          else reject(failedRequest(this.#qube, what, reply.failure));
        },
      });
      if (!this.#silence) this.#expectFrame();
      this.#call.stdin.write(frame({ v: PROTOCOL_VERSION, id, ...request }));
    });
  }

  async #read(): Promise<void> {
    const stderrTail: string[] = [];
    try {
      for await (const reply of checkedReplies(this.#call.untrustedOutput, stderrTail)) {
        if (this.#broken) return;
        const pending = this.#pending.get(reply.id);
        if (!pending) throw new Violation("a reply to a request that is not open");
        if (reply.type === "progress") this.#options.onProgress?.(reply.progress);
        else {
          pending.settle(reply);
          this.#forget(reply.id);
        }
        this.#expectFrame();
        // Logging a flood of lines must not keep the other qubes waiting.
        if (reply.type === "progress" && reply.progress.lines.length > 0) await setImmediate();
      }
      this.abandon(endedCall(this.#qube, await this.#call.ended, stderrTail));
    } catch (error) {
      if (!this.#broken) this.#violation = brokenCall(this.#qube, error);
      this.abandon(this.#violation);
    }
  }

  #forget(id: number): void {
    clearTimeout(this.#pending.get(id)?.deadline);
    this.#pending.delete(id);
    this.#expectFrame();
  }

  /** Only a whole, valid frame ends a silence: a drip of bytes does not. */
  #expectFrame(): void {
    clearTimeout(this.#silence);
    const ms = Math.min(this.#options.silenceMs ?? LIMITS.silenceMs, LIMITS.jobMs);
    const [oldest] = this.#pending.values();
    this.#silence =
      oldest && setTimeout(() => this.abandon(timedOut(this.#qube, `say anything about "${oldest.what}"`, ms)), ms);
  }
}
