/** Carries one Admin API call: over qubesd's socket in dom0, and over qrexec from a management qube. */
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { addAbortSignal } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { failure } from "../causes/finding.ts";
import { inDom0, qubesdSocket } from "../places.ts";
import { errorCode } from "../system-error.ts";

interface Call {
  method: string;
  argument: string;
  qube: string;
  payload: string;
}

const RESTART_SECONDS = 30;
const RETRY_MS = 100;

let hasAnswered = false;

/** Yields the reply as it comes. */
export async function* exchange(call: Call, signal: AbortSignal): AsyncGenerator<Buffer> {
  // A space or a NUL in either would start another field of the request.
  if (!/^[\w.+-]*$/.test(call.argument + call.qube)) {
    throw failure("qubesd-error", {
      message: `${JSON.stringify(`${call.qube} ${call.argument}`)} cannot be named in a call.`,
    });
  }
  if (!inDom0()) {
    const { callQubesd } = await import("./qrexec.ts");
    return yield* callQubesd(call, signal);
  }
  const socket = addAbortSignal(signal, await open(signal));
  // qubesd answers only after the half-close.
  socket.end(`${call.method}+${call.argument} dom0 name ${call.qube}\0${call.payload}`);
  try {
    yield* socket;
  } catch (error) {
    if (signal.aborted) throw error;
    throw failure("qubesd-down", { message: `qubesd went away during ${call.method} (${errorCode(error)}).` });
  }
}

/** A qubesd that has answered before is taken to be restarting, and is waited for. */
async function open(signal: AbortSignal): Promise<Socket> {
  const giveUpAt = process.uptime() + RESTART_SECONDS;
  for (;;) {
    const socket = connect(qubesdSocket());
    try {
      await once(socket, "connect");
      hasAnswered = true;
      return socket;
    } catch (error) {
      const code = errorCode(error);
      const isBusy = code === "EAGAIN";
      if (!(hasAnswered || isBusy) || process.uptime() > giveUpAt) throw unreachable(code);
      await sleep(RETRY_MS, undefined, { signal });
    }
  }
}

function unreachable(code: string | undefined) {
  const message = `qubesd's socket ${qubesdSocket()} cannot be opened (${code}).`;
  if (code === "EACCES") return failure("qubesd-down", { message, fix: "Run qvm-gpu as a member of the group qubes." });
  if (code === "ENOENT" && !hasAnswered)
    return failure("not-qubes", {
      message: `This is not a Qubes OS dom0, or qubesd is stopped: there is no ${qubesdSocket()}.`,
    });
  return failure("qubesd-down", { message });
}
