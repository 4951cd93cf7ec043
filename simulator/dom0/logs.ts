/** What Xen logs of a start. A run is a member of the group qubes, and not root. */
import { appendFileSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Host } from "../host/host.ts";
import type { Qube } from "../host/qube.ts";
import { sysrootOf } from "./sysroot.ts";

/** As with xenconsoled, a qube's log holds all its boots. */
export function logConsole(host: Host, qube: Qube, text: string): void {
  logDomain(host, qube.name, text);
}

/** An HVM's QEMU runs in a stub domain, which has a kernel and a console of its own. */
export function logStubDomain(host: Host, qube: Qube, lines: string[]): void {
  logDomain(host, `${qube.name}-dm`, lines.join("\n"));
}

/** Only root may enter /var/log/libvirt, so this log is kept outside the sysroot. */
export function logLibxl(host: Host, line: string): void {
  const time = new Date().toISOString().replace("T", " ").replace("Z", "+0000");
  append(join(host.dir, "libxl-driver.log"), `${time}: libxl: ${line}\n`);
}

function logDomain(host: Host, domain: string, text: string): void {
  const time = new Date().toISOString().slice(0, 19).replace("T", " ");
  const lines = ["Logfile Opened", ...(text.match(/.+/g) ?? [])].map((line) => `[${time}] ${line}\r\n`);
  append(join(sysrootOf(host), `var/log/xen/console/guest-${domain}.log`), lines.join(""));
}

function append(file: string, text: string): void {
  mkdirSync(dirname(file), { recursive: true });
  appendFileSync(file, text);
}
