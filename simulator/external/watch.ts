/** Follows the real qubesd's events for as long as the host lives, across that qubesd's restarts. */
import type { Socket } from "node:net";
import type { Host } from "../host/host.ts";
import { follow, followAll } from "./follow.ts";
import { callReal, requestOf } from "./qubesd.ts";

/** Settles once the host has caught up. Rejects if nothing listens on the socket. */
export async function watchQubesd(host: Host, patienceMs = 0): Promise<void> {
  const events = await callReal(host, requestOf("Events", "dom0"), patienceMs);
  listen(host, events);
  events.on("close", async () => {
    host.presence.emit("down");
    await watchQubesd(host, Number.POSITIVE_INFINITY);
    host.presence.emit("up");
  });
  await followAll(host);
}

function listen(host: Host, events: Socket): void {
  let rest = "";
  events.on("data", (chunk) => {
    // A subject and its event are neighbours, whatever else the stream holds.
    const fields = (rest + chunk).split("\0");
    rest = fields.slice(-2).join("\0");
    for (const [index, field] of fields.slice(0, -1).entries()) {
      const subject = fields[index - 1];
      if (subject && (field === "domain-start" || field === "domain-shutdown")) follow(host, subject);
    }
  });
}
