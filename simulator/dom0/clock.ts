/** dom0's wall clock, which --clock-offset sets apart from this machine's. */
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Host } from "../host/host.ts";
import { put } from "../link/put.ts";

const offsetFile = (host: Host) => join(host.dir, "clock-offset");

/** In seconds. */
export function clockOffset(host: Host): number {
  return existsSync(offsetFile(host)) ? Number(readFileSync(offsetFile(host), "utf8")) : 0;
}

export function setClockOffset(host: Host, seconds: number): void {
  put(offsetFile(host), String(seconds));
}

/** libxl writes two decimals, and qubesd prints them as a Python float. */
export function startTimeNow(host: Host): string {
  return (Date.now() / 1000 + clockOffset(host)).toFixed(2).replace(/0$/, "");
}

/** Gives a file for Node's --require, once the clock has been set. A program that is running sees a later jump too. */
export function writeClockPreload(host: Host, folder: string): string | undefined {
  if (!existsSync(offsetFile(host))) return undefined;
  const file = join(folder, "clock.cjs");
  put(
    file,
    `const { readFileSync } = require("node:fs");
const MachineDate = Date;
const now = () => MachineDate.now() + 1000 * Number(readFileSync(${JSON.stringify(offsetFile(host))}, "utf8"));
globalThis.Date = new Proxy(MachineDate, {
  apply: () => String(new MachineDate(now())),
  construct: (target, args, subclass) => Reflect.construct(target, args.length > 0 ? args : [now()], subclass),
  get: (target, key) => (key === "now" ? now : target[key]),
});
`,
  );
  return file;
}
