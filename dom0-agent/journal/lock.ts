/**
 * Keeps two runs apart. The lock is a socket in Linux's abstract namespace, which the kernel frees
 * when its process ends in any way, so there is never a stale one.
 */
import { once } from "node:events";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { plainText } from "../boundary/plain-text.ts";
import { failure } from "../causes/finding.ts";
import { stateDir } from "../places.ts";
import { errorCode, unlessAbsent } from "../system-error.ts";
import { makeStateFolder, STATE_FILE_MODE, statePath } from "./state-files.ts";

export async function withLock<Value>(command: string, work: () => Promise<Value>): Promise<Value> {
  makeStateFolder(stateDir());
  const server = createServer((asker) => asker.destroy());
  try {
    await once(server.listen(address()), "listening");
  } catch (error) {
    if (errorCode(error) !== "EADDRINUSE") throw error;
    throw failure("run-locked", {
      message: `Another qvm-gpu command is running: ${(await runningCommand()) ?? "it has just ended"}.`,
    });
  }
  try {
    sign(`qvm-gpu ${command} (process ${process.pid}, since ${new Date().toTimeString().slice(0, 8)})`);
    return await work();
  } finally {
    server.close();
  }
}

/** Describes the run that is at work, if there is one. */
export async function runningCommand(): Promise<string | undefined> {
  const name = unlessAbsent(address);
  if (!name) return undefined;
  const socket = connect(name);
  try {
    await once(socket, "connect");
  } catch {
    return undefined;
  } finally {
    socket.destroy();
  }
  return plainText(unlessAbsent(() => readFileSync(statePath("holder"), "utf8")) || "another qvm-gpu");
}

/** A file, so that a holder that is stopped can be named too. It means nothing once the socket is gone. */
function sign(holder: string): void {
  try {
    writeFileSync(statePath("holder"), holder, { mode: STATE_FILE_MODE });
  } catch {
    // The lock holds without a name. A full disk is reported by the journal.
  }
}

/** Node 20 pads a shorter name with NULs and later versions do not, so it is given at full length. */
function address(): string {
  const { dev, ino } = statSync(stateDir());
  return `\0qvm-gpu-${dev}-${ino}-`.padEnd(107, "-");
}
