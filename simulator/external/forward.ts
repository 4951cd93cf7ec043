/** Passes a call to the real qubesd, and does to the simulated disks what it did to its volumes. */
import { replaceContent } from "../host/disks.ts";
import { findQube, type Host } from "../host/host.ts";
import type { Listener } from "../qubesd/answer.ts";
import type { Request } from "../qubesd/call.ts";
import { follow } from "./follow.ts";
import { callReal, replyOf } from "./qubesd.ts";

const TOUCHES_DISKS = /^admin\.vm\.(Start|Shutdown|Kill|Remove|volume\.(CloneFrom|CloneTo|Revert|Resize))$/;

export async function forward(host: Host, request: Request, { write, gone }: Listener): Promise<void> {
  const touchesDisks = TOUCHES_DISKS.test(request.method);
  if (touchesDisks) await follow(host, request.destination);
  const socket = await callReal(host, request);
  if (request.method === "admin.Events") {
    gone.addEventListener("abort", () => socket.destroy());
    await new Promise((closed) => socket.on("data", write).on("close", closed));
    return;
  }
  const reply = await replyOf(socket);
  if (touchesDisks && reply.startsWith("0\0")) {
    repeat(host, request, reply.slice(2));
    await follow(host, request.destination, { isResized: request.method.endsWith("Resize") });
  }
  write(reply);
}

function repeat(host: Host, { method, argument: name, destination, payload }: Request, data: string): void {
  const qube = findQube(host, destination);
  if (!qube || (name !== "root" && name !== "private")) return;
  const volume = qube.volumes[name];
  const source = host.cloneTokens.get(payload);
  const revision = volume.revisions.find((one) => one.name === payload);
  if (method.endsWith("CloneFrom")) host.cloneTokens.set(data, { qube, volume: name });
  if (method.endsWith("Revert") && revision) volume.content = revision.content;
  if (method.endsWith("CloneTo") && source) replaceContent(host, volume, source.qube.volumes[source.volume]);
}
