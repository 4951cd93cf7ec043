/** relay SOCKET PROGRAM [ARGUMENT…]: has the host play one of dom0's programs, on these streams. */
import { connect } from "node:net";
import { CHANNEL, frames, sendBytes, sendMessage } from "../link/frames.ts";

const BROKEN = 255;
const [path = "", ...argv] = process.argv.slice(2);
const socket = connect(path).on("error", () => {});

async function sendInput(): Promise<void> {
  sendMessage(socket, argv);
  try {
    for await (const chunk of process.stdin) await sendBytes(socket, CHANNEL.stdin, chunk);
  } finally {
    // The end of the input is a frame of its own, so that the end of the connection means a kill.
    sendBytes(socket, CHANNEL.stdin, Buffer.alloc(0));
  }
}

async function passOutput(): Promise<number> {
  for await (const { channel, bytes } of frames(socket)) {
    if (channel === CHANNEL.message) return JSON.parse(bytes.toString()).exitCode;
    const stream = channel === CHANNEL.stdout ? process.stdout : process.stderr;
    if (await new Promise((written) => stream.write(bytes, written))) break;
  }
  return BROKEN;
}

for (const stream of [process.stdout, process.stderr]) stream.on("error", () => process.exit(BROKEN));
sendInput().catch(() => {});
passOutput().then(process.exit);
