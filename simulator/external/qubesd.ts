/** Speaks to the real qubesd of --qubesd. */
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { setTimeout } from "node:timers/promises";
import type { Host } from "../host/host.ts";
import type { Request } from "../qubesd/call.ts";
import { writeRequest } from "../qubesd/wire.ts";

const RETRY_MS = 50;
const PATIENCE_MS = 30_000;

/** Sends the request, once qubesd is there. The reply is to be read from the socket. */
export async function callReal(host: Host, request: Request, patienceMs = PATIENCE_MS): Promise<Socket> {
  for (const giveUpAt = Date.now() + patienceMs; ; await setTimeout(RETRY_MS)) {
    const socket = connect(host.qubesd ?? "").setEncoding("latin1");
    try {
      await once(socket, "connect");
      return socket.on("error", () => {}).end(writeRequest(request), "latin1");
    } catch (error) {
      if (Date.now() >= giveUpAt) throw new Error(`No qubesd answers at ${host.qubesd} (${error}). Start it first.`);
    }
  }
}

export function requestOf(call: string, destination: string): Request {
  const [method, argument = ""] = call.split("+");
  return { method: `admin.${method}`, argument, caller: "dom0", destination, payload: "" };
}

/** The whole reply, or as much of it as came. */
export async function replyOf(socket: Socket): Promise<string> {
  const chunks: unknown[] = [];
  await new Promise((closed) => socket.on("data", (chunk) => chunks.push(chunk)).on("close", closed));
  return chunks.join("");
}

/** The data of a successful reply. */
export async function askReal(host: Host, call: string, destination: string): Promise<string | undefined> {
  const reply = await replyOf(await callReal(host, requestOf(call, destination)));
  return reply.startsWith("0\0") ? reply.slice(2) : undefined;
}

export async function askLines(host: Host, call: string, destination: string): Promise<string[]> {
  return (await askReal(host, call, destination))?.match(/.+/g) ?? [];
}
