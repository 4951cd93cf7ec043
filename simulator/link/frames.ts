/** The simulator's own processes talk in frames: a channel, a length, and that many bytes. */
import type { Writable } from "node:stream";

export const CHANNEL = { message: 0, stdin: 1, stdout: 2, stderr: 3 } as const;
const HEADER_BYTES = 5;

export function sendBytes(socket: Writable, channel: number, bytes: Buffer): Promise<void> {
  const header = Buffer.of(channel, 0, 0, 0, 0);
  header.writeUInt32BE(bytes.length, 1);
  return new Promise((sent) => socket.write(Buffer.concat([header, bytes]), () => sent()));
}

export function sendMessage(socket: Writable, message: object): Promise<void> {
  return sendBytes(socket, CHANNEL.message, Buffer.from(JSON.stringify(message)));
}

/** Ends when the other side does, however that goes. */
export async function* frames(socket: AsyncIterable<Buffer>): AsyncGenerator<{ channel: number; bytes: Buffer }> {
  let held: Buffer = Buffer.alloc(0);
  try {
    for await (const chunk of socket) {
      held = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
      while (held.length >= HEADER_BYTES) {
        const end = HEADER_BYTES + held.readUInt32BE(1);
        if (held.length < end) break;
        yield { channel: held.readUInt8(0), bytes: held.subarray(HEADER_BYTES, end) };
        held = held.subarray(end);
      }
    }
  } catch {
    // It was killed.
  }
}

export async function* messages<Message>(socket: AsyncIterable<Buffer>): AsyncGenerator<Message> {
  for await (const { bytes } of frames(socket)) yield JSON.parse(bytes.toString());
}
