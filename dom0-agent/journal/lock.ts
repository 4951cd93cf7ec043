/**
 * Keeps two runs apart. The lock is a socket in Linux's abstract namespace, which the kernel frees
 * when its process ends in any way, so there is never a stale one.
 */
import { once } from "node:events";
import { statSync } from "node:fs";
import { connect, createServer } from "node:net";
import { failure } from "../causes/finding.ts";
import { plainText } from "../guest/plain-text.ts";
import { stateDir } from "../places.ts";
import { errorCode, unlessAbsent } from "../system-error.ts";
import { makeStateFolder } from "./state-files.ts";

const ANSWER_MS = 2000;

export async function withLock<Value>(command: string, work: () => Promise<Value>): Promise<Value> {
  makeStateFolder(stateDir());
  const holder = `qvm-gpu ${command} (process ${process.pid}, since ${new Date().toTimeString().slice(0, 8)})`;
  const server = createServer((asker) => asker.on("error", () => {}).end(holder));
  try {
    await once(server.listen(address()), "listening");
  } catch (error) {
    if (errorCode(error) !== "EADDRINUSE") throw error;
    throw failure("run-locked", { message: `Another run is at work: ${(await lockHolder()) ?? "it has just ended"}.` });
  }
  try {
    return await work();
  } finally {
    server.close();
  }
}

/** Describes the run that is at work, if there is one. */
export async function lockHolder(): Promise<string | undefined> {
  const name = unlessAbsent(address);
  if (!name) return undefined;
  const signal = AbortSignal.timeout(ANSWER_MS);
  const socket = connect(name);
  try {
    const [answer] = await once(socket, "data", { signal });
    return plainText(String(answer));
  } catch {
    return signal.aborted ? "a qvm-gpu that is stopped or busy" : undefined;
  } finally {
    socket.destroy();
  }
}

/** Node 20 pads a shorter name with NULs and later versions do not, so it is given at full length. */
function address(): string {
  const { dev, ino } = statSync(stateDir());
  return `\0qvm-gpu-${dev}-${ino}-`.padEnd(107, "-");
}
