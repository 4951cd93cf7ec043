import { findQube, type Host, type QubesEvent } from "../host/host.ts";
import type { MaySee, Methods, Request } from "./call.ts";
import { devices42 } from "./calls/devices-4.2.ts";
import { devices43 } from "./calls/devices-4.3.ts";
import { features } from "./calls/features.ts";
import { globals } from "./calls/globals.ts";
import { power } from "./calls/power.ts";
import { properties } from "./calls/properties.ts";
import { checkName, noSuchQube, qubes } from "./calls/qubes.ts";
import { volumes } from "./calls/volumes.ts";
import { insist, NoReply, never, QubesError } from "./errors.ts";
import { standstillOf } from "./standstill.ts";
import { writeEvent } from "./wire.ts";

/** Where a reply goes. `gone` tells that nobody reads it any more. */
export type Listener = { write: (bytes: string) => void; gone: AbortSignal };

const COMMON: Methods = { ...globals, ...qubes, ...properties, ...features, ...volumes, ...power };
const METHODS = { "4.2": { ...COMMON, ...devices42 }, "4.3": { ...COMMON, ...devices43 } };

/** Settles when qubesd would close the connection. */
export async function answer(host: Host, request: Request, maySee: MaySee, listener: Listener): Promise<void> {
  while (standstillOf(host)) await standstillOf(host);
  try {
    const { release } = host.spec;
    const method = METHODS[release][request.method.replace(/^admin\./, "")];
    const isEvents = request.method === "admin.Events";
    insist(request.method.startsWith("admin.") && (method?.answer || isEvents));
    if (release === "4.3") checkName(host, request.destination);
    const qube = findQube(host, request.destination) ?? noSuchQube(request.destination);
    insist(findQube(host, request.caller) && (method?.release ?? release) === release);
    insist(!request.argument || method?.takes?.includes("argument"));
    insist(!request.payload || method?.takes?.includes("payload"));
    insist(!method?.isGlobal || qube.class === "AdminVM");
    if (!method) await streamEvents(host, request.destination, maySee, listener);
    else listener.write(`0\0${(await method.answer({ ...request, host, qube, maySee })) ?? ""}`);
  } catch (error) {
    if (error instanceof QubesError) listener.write(`2\0${error.name}\0\0${error.message}\0`);
    else if (!(error instanceof NoReply)) throw error;
  }
}

function streamEvents(host: Host, destination: string, maySee: MaySee, { write, gone }: Listener): Promise<never> {
  const pass = (event: QubesEvent) => {
    if (destination !== "dom0" && event.subject !== destination) return;
    const about = event.subject || event.values.vm || "dom0";
    if (maySee("admin.Events", event.name.replaceAll(":", "_"), about)) write(writeEvent(event));
  };
  write(writeEvent({ subject: "", name: "connection-established", values: {} }));
  host.listeners.add(pass);
  gone.addEventListener("abort", () => host.listeners.delete(pass));
  return never();
}
