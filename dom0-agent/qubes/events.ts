import { LIMITS } from "../../protocol/limits.ts";
import { failure } from "../causes/finding.ts";
import { parseEvents, type QubesEvent } from "./reply.ts";
import { exchange } from "./transport.ts";

/**
 * Follows one qube's events, or everyone's for "dom0". It returns once qubesd is listening, so that
 * no event of a later call is missed. The stream ends or throws when qubesd exits or `signal` aborts.
 */
export async function subscribe(qube: string, signal: AbortSignal): Promise<AsyncGenerator<QubesEvent>> {
  const events = stream(qube, signal);
  const first = await events.next();
  if (first.done || first.value.name !== "connection-established") {
    throw failure("qubesd-error", { message: `qubesd refused to send the events of ${qube}.` });
  }
  return events;
}

async function* stream(qube: string, signal: AbortSignal): AsyncGenerator<QubesEvent> {
  let unread = "";
  for await (const chunk of exchange({ method: "admin.Events", argument: "", qube, payload: "" }, signal)) {
    const { events, rest } = parseEvents(unread + chunk.toString("latin1"));
    unread = rest;
    // What follows a colon may be a guest's choice, as in domain-feature-set:NAME.
    yield* events.map((event) => ({ ...event, name: event.name.replace(/:.*/s, "") }));
    if (unread.length > LIMITS.qubesdBytes)
      throw failure("qubesd-error", { message: "An event of qubesd's is too long." });
  }
}
