/** The host's end of bin/relay.ts. */
import type { Socket } from "node:net";
import { PassThrough, type Readable, Writable } from "node:stream";
import type { Run } from "../host/run.ts";
import { CHANNEL, frames, sendBytes, sendMessage } from "../link/frames.ts";

/** `gone` tells that the program was killed. */
export type Streams = { stdin: Readable; stdout: Writable; stderr: Writable; gone: AbortSignal };
export type Program = (run: Run, args: string[], streams: Streams) => Promise<number>;

export async function serveRelay(run: Run, programs: Record<string, Program>, socket: Socket): Promise<void> {
  const stdin = new PassThrough();
  const gone = new AbortController();
  const output = (channel: number) =>
    new Writable({ write: (bytes, _, done) => void sendBytes(socket, channel, bytes).then(() => done()) });
  const [stdout, stderr] = [output(CHANNEL.stdout), output(CHANNEL.stderr)];
  const closed = new Promise((resolve) => socket.on("close", resolve)).then(() => gone.abort());

  async function play([name = "", ...args]: string[]): Promise<void> {
    const exitCode = await programs[name]?.(run, args, { stdin, stdout, stderr, gone: gone.signal });
    await Promise.all([stdout, stderr].map((stream) => new Promise((done) => stream.on("error", done).end(done))));
    if (!run.isStruck) await sendMessage(socket, { exitCode });
  }

  let ended = closed;
  for await (const { channel, bytes } of frames(socket)) {
    if (channel === CHANNEL.message) ended = Promise.race([closed, play(JSON.parse(bytes.toString()))]);
    else if (bytes.length === 0) stdin.end();
    else await Promise.race([ended, new Promise((taken) => stdin.write(bytes, taken))]);
  }
  stdin.end();
  socket.destroy();
}
