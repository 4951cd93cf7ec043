import type { Host } from "../host/host.ts";
import type { Qube } from "../host/qube.ts";

/** A request as qubesd reads it. Each character is one byte. */
export type Request = { method: string; argument: string; caller: string; destination: string; payload: string };

/** What the policy says of the caller, for the answers that qubesd filters. dom0 may see all. */
export type MaySee = (service: string, argument: string, qube: string) => boolean;

export type Call = Request & { host: Host; qube: Qube; maySee: MaySee };

export type Method = {
  answer: (call: Call) => string | undefined | Promise<string | undefined>;
  /** What a call may carry. Anything else gets no reply. */
  takes?: ("argument" | "payload")[];
  /** Its destination must be dom0. */
  isGlobal?: true;
  release?: "4.2" | "4.3";
};

export type Methods = Record<string, Method>;

export function lines(items: Iterable<string>): string {
  return [...items].map((item) => `${item}\n`).join("");
}

export function keyValues(values: Record<string, string | number | boolean>): string[] {
  const python = (value: unknown) => (typeof value === "boolean" ? (value ? "True" : "False") : value);
  return Object.entries(values).map(([key, value]) => `${key}=${python(value)}`);
}

/** Reads "a=1 b=2". */
export function readKeyValues(payload: string): Record<string, string> {
  return Object.fromEntries([...payload.matchAll(/([^\s=]+)=(\S*)/g)].map(([, key, value]) => [key, value]));
}
