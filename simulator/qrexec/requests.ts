import type { Qube } from "../host/qube.ts";
import type { Run } from "../host/run.ts";
import { record } from "../host/trace.ts";
import { linesOf, readFrame } from "./frames.ts";

/** What one call has asked of the agent. A reply that matches `fatal` shows that the last request has begun. */
export type Requests = { names: Map<unknown, string>; fatal?: RegExp };

/** Passes the agent's input on, and traces each request in it. */
export async function* watchRequests(
  run: Run,
  qube: Qube,
  service: string,
  input: AsyncIterable<Buffer>,
  requests: Requests,
): AsyncGenerator<Buffer> {
  for await (const line of linesOf(input)) {
    const frame = readFrame(line);
    if (frame) {
      const [verb, name] = [String(frame.verb), String(frame.name)];
      requests.names.set(frame.id, `${verb} ${name}`);
      const changes = verb === "make" || (verb === "run" && name !== "settle");
      const isFatal = await record(run, { kind: "request", qube: qube.name, service, verb, name, changes });
      if (isFatal) requests.fatal = new RegExp(`"id":${Number(frame.id)}\\b`);
    }
    yield line;
  }
}
