import { frameBody, LineTooLong, lines } from "../../protocol/framing.ts";
import { LIMITS } from "../../protocol/limits.ts";
import { PROTOCOL_VERSION, type Progress, type Request, request } from "../../protocol/messages.ts";
import { describeFailure, Failure } from "./failure.ts";
import { Replies } from "./replies.ts";
import { validated } from "./validate.ts";

export type Report = (progress: Partial<Progress>) => void;
export type Verb = (name: string, args: unknown, report: Report) => Promise<unknown>;
type Verbs = Partial<Record<Request["verb"], Verb>>;

/** Answers the requests on stdin side by side, and exits when input has ended and all are answered. */
export async function serve(verbs: Verbs): Promise<never> {
  const replies = new Replies(process.stdout);
  const answers: Promise<void>[] = [];
  try {
    for await (const line of lines(process.stdin, LIMITS.requestBytes)) {
      const body = frameBody(line);
      if (body) answers.push(answer(parseJson(body), verbs, replies));
    }
  } catch (error) {
    // Any other error means that dom0 is gone. What it asked for is still finished.
    if (error instanceof LineTooLong) replies.fail(0, describeFailure(new Failure("bad-request", error.message)));
  }
  await Promise.all(answers);
  await replies.drained();
  process.exit(0);
}

async function answer(message: unknown, verbs: Verbs, replies: Replies): Promise<void> {
  const { id, v } = envelopeOf(message);
  const report = replies.open(id);
  try {
    if (typeof v === "number" && v !== PROTOCOL_VERSION) {
      throw new Failure("bad-request", `This agent speaks protocol version ${PROTOCOL_VERSION}, not ${v}.`);
    }
    const { verb, name, args } = validated(request, message);
    const perform = verbs[verb];
    if (!perform) throw new Failure("bad-request", `This service does not answer "${verb}".`);
    replies.succeed(id, await perform(name, args, report));
  } catch (error) {
    replies.fail(id, describeFailure(error));
  }
}

/** Even a request that we refuse gets its own id back, if it has one. */
function envelopeOf(message: unknown): { id: number; v: unknown } {
  const { id, v }: { id?: unknown; v?: unknown } = Object(message);
  return { id: typeof id === "number" && Number.isSafeInteger(id) && id > 0 ? id : 0, v };
}

function parseJson(body: Buffer): unknown {
  try {
    return JSON.parse(body.toString());
  } catch {
    return undefined;
  }
}
