import type { QubesEvent } from "../host/host.ts";
import type { Request } from "./call.ts";

const MAX_REQUEST_BYTES = 65536;

export function readRequest(bytes: string): Request | undefined {
  const match = /^([^ +\0]+)(?:\+([^ \0]*))? ([^ \0]+) (name|keyword) ([^ \0]+)\0(.*)$/s.exec(bytes);
  if (!match || bytes.length > MAX_REQUEST_BYTES) return undefined;
  const [, method = "", argument = "", caller = "", kind, destination = "", payload = ""] = match;
  if (kind === "keyword" && destination !== "adminvm") return undefined;
  return { method, argument, caller, destination: kind === "keyword" ? "dom0" : destination, payload };
}

export function writeRequest({ method, argument, caller, destination, payload }: Request): string {
  return `${method}+${argument} ${caller} name ${destination}\0${payload}`;
}

export function writeEvent({ subject, name, values }: QubesEvent): string {
  return ["1", subject, name, ...Object.entries(values).flat(), "", ""].join("\0");
}

const CHANGING =
  /\.(Set|Reset|Remove|Create|CreateInPool|Start|Shutdown|Kill|Resize|Revert|CloneTo|Assign|Unassign|Attach|Detach)(\.|$)/;

export function isChanging({ method }: Request): boolean {
  return CHANGING.test(method);
}
