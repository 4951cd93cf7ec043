/**
 * host DIR keep|discard: the process that plays the host in DIR. qvm-gpu-sim starts it when there is none.
 * It lives while a run is going on or a guest is at work, and prints a line once it listens.
 */
import { createHash } from "node:crypto";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { createServer, type Socket } from "node:net";
import { setTimeout } from "node:timers/promises";
import { idle, release } from "../guest/guest.ts";
import { attend } from "../host/attend.ts";
import { removeUnusedContent } from "../host/disks.ts";
import type { Host } from "../host/host.ts";
import { loadHost, saveHost } from "../host/store.ts";
import { openDoor } from "../link/door.ts";
import { HOST_SOCKET } from "../link/messages.ts";
import { machineOf } from "../xen/machine.ts";
import { kill } from "../xen/stop.ts";

/** How long the last run waits for the guests, before it leaves them at their work. */
const PATIENCE_MS = 500;
const FIRST_RUN_MS = 30_000;

const [dir = "", fate] = process.argv.slice(2);
let visitors = 0;
let visits = 0;
let isRetiring = false;

async function main(): Promise<void> {
  // An abstract socket is a lock that dies with its process.
  const lock = createServer((socket) => socket.destroy());
  lock.on("error", () => process.exit(0)).listen(`\0qvm-gpu-sim-${createHash("sha256").update(dir).digest("hex")}`);
  await once(lock, "listening");
  const host = loadHost(dir);
  process.setMaxListeners(0).on("uncaughtException", (error) => console.error(error));
  process.chdir(dir);
  await openDoor(HOST_SOCKET, (socket) => visit(host, socket));
  console.log("listening");
  await setTimeout(FIRST_RUN_MS);
  if (visits === 0) await retire(host);
}

async function visit(host: Host, socket: Socket): Promise<void> {
  if (isRetiring) return void socket.destroy();
  visitors++;
  visits++;
  await attend(host, socket).catch(console.error);
  if (--visitors === 0) {
    const retired = retire(host);
    await Promise.race([retired, setTimeout(PATIENCE_MS)]);
    if (isRetiring || fate === "discard") await retired;
  }
  socket.destroy();
}

/** Exits once nothing is at work, unless another run comes first. */
async function retire(host: Host): Promise<void> {
  const lastVisit = visits;
  const running = () => host.qubes.filter(({ domain }) => domain?.hasGuest).map((qube) => machineOf(host, qube));
  try {
    // A boot that hangs would keep the host for ever.
    const doomed = host.qubes.filter(({ domain }) => domain && (fate === "discard" || domain.isHung));
    await Promise.all(doomed.map((qube) => kill(host, qube)));
    while (host.transitions.size > 0) await Promise.all([...host.transitions.values(), setTimeout(0)]);
    await Promise.all(running().map(idle));
    if (visits !== lastVisit) return;

    isRetiring = true;
    await Promise.all(running().map(release));
    if (host.qubes.length > 0) saveHost(host);
    removeUnusedContent(host);
  } catch (error) {
    console.error(error);
  }
  rmSync(fate === "discard" ? dir : HOST_SOCKET, { recursive: true, force: true });
  process.exit(0);
}

main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});
