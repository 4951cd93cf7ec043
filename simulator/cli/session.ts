/** Joins the host of a folder, and starts its process if it has none. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { messages, sendMessage } from "../link/frames.ts";
import { type FromHost, HOST_SOCKET, type Places, type RunOptions, type ToHost } from "../link/messages.ts";
import { claimDirectory } from "./directory.ts";

export type Session = {
  places: Places;
  /** Settles when --kill-at strikes. */
  struck: Promise<void>;
  started(pid: number): void;
  state(): Promise<unknown>;
  /** Settles once the host has exited, or goes on for others. */
  leave(): Promise<void>;
};

const RETRY_MS = 10;
const PATIENCE_MS = 60_000;

/** `program` is the built bin/host.ts. Without a folder, the host lasts for this session. */
export async function joinHost(program: string, folder: string | undefined, options: RunOptions): Promise<Session> {
  const dir = claimDirectory(folder);
  for (const giveUpAt = Date.now() + PATIENCE_MS; Date.now() < giveUpAt; await setTimeout(RETRY_MS)) {
    let socket = await connectTo(dir);
    if (!socket) {
      await startHost(program, dir, folder === undefined ? "discard" : "keep");
      socket = await connectTo(dir);
    }
    // A host that is just retiring closes the connection.
    const session = socket && (await greet(socket, options));
    if (session) return session;
  }
  throw new Error(`The host in ${dir} does not answer. Its log is ${join(dir, "host.log")}.`);
}

/** The way through /proc is short, however long the folder's path. */
async function connectTo(dir: string): Promise<Socket | undefined> {
  const descriptor = openSync(dir, "r");
  const socket = connect(`/proc/self/fd/${descriptor}/${HOST_SOCKET}`);
  return once(socket, "connect")
    .then(() => socket.on("error", () => {}))
    .catch(() => undefined)
    .finally(() => closeSync(descriptor));
}

/** The process exits with 0 if another was there first. */
async function startHost(program: string, dir: string, fate: string): Promise<void> {
  const log = join(dir, "host.log");
  const descriptor = openSync(log, "a");
  const before = readFileSync(log).length;
  const host = spawn(process.execPath, [program, dir, fate], { detached: true, stdio: ["ignore", "pipe", descriptor] });
  closeSync(descriptor);
  const hasFailed = await new Promise((resolve) => {
    host.on("exit", (code) => resolve(code !== 0)).stdout?.on("data", () => resolve(false));
  });
  host.stdout?.destroy();
  host.unref();
  if (hasFailed) throw new Error(readFileSync(log).subarray(before).toString().trim());
}

async function greet(socket: Socket, options: RunOptions): Promise<Session | undefined> {
  const tell = (message: ToHost) => sendMessage(socket, message);
  const waiting: ((answer: FromHost) => void)[] = [];
  let strike = () => {};
  const struck = new Promise<void>((resolve) => {
    strike = resolve;
  });
  const ended = (async () => {
    for await (const message of messages<FromHost>(socket)) {
      if (message.type === "kill") strike();
      else if (message.type === "bug") console.error(`qvm-gpu-sim has a bug: ${message.message}`);
      else waiting.shift()?.(message);
    }
  })();
  async function ask(message: ToHost) {
    tell(message);
    const answer = await Promise.race([new Promise<FromHost>((answered) => waiting.push(answered)), ended]);
    if (answer?.type === "refused") throw await ended.then(() => new Error(answer.message));
    return answer;
  }

  const answer = await ask({ type: "join", options });
  if (answer?.type !== "joined") return undefined;
  return {
    places: answer.places,
    struck,
    started: (pid) => tell({ type: "started", pid }),
    async state() {
      const reply = await ask({ type: "state" });
      if (reply?.type !== "state") throw new Error("The host has gone away.");
      return reply.state;
    },
    leave: () => tell({ type: "leave" }).then(() => ended),
  };
}
