/** Carries one call between a client's streams and a process in a guest. */
import type { Writable } from "node:stream";
import type { Streams } from "../dom0/relay.ts";
import { distort } from "../faults/hostile.ts";
import { faultsOf } from "../faults/scope.ts";
import { spawn } from "../guest/guest.ts";
import type { Call } from "../guest/machine.ts";
import type { Qube } from "../host/qube.ts";
import type { Run } from "../host/run.ts";
import { record, strike, type Verdict } from "../host/trace.ts";
import { machineOf } from "../xen/machine.ts";
import { watchHalt } from "./calls.ts";
import { type Requests, watchRequests } from "./requests.ts";

const GUEST_DIED = 255;

export async function carry(run: Run, qube: Qube, call: Call, streams: Streams, verdict?: Verdict): Promise<number> {
  const service = /^(?:nogui:)?QUBESRPC ([^ +]+)/.exec(call.command)?.[1] ?? null;
  // The agent's requests are traced one by one. A shell may do anything.
  const agent = service?.startsWith("gpu.") ? service : undefined;
  const entry = { kind: "qrexec", qube: qube.name, service, user: call.user, changes: !agent } as const;
  const isFatal = await record(run, { ...entry, ...verdict });

  const guest = spawn(machineOf(run.host, qube), call);
  const requests: Requests = { names: new Map() };
  const input = agent ? watchRequests(run, qube, agent, streams.stdin, requests) : streams.stdin;
  const output = distort(agent ? faultsOf(run.host, qube) : [], guest.stdout, requests, streams.stderr);
  let isOver = false;
  const copy = async (from: AsyncIterable<Buffer | string>, to: Writable) => {
    for await (const chunk of from) {
      if (to !== guest.stdin && isOver) return;
      if (to === streams.stdout && requests.fatal?.test(chunk.toString())) return strike(run);
      if (to === guest.stdin || !run.isStruck) await new Promise((written) => to.write(chunk, written));
    }
  };
  guest.stdin.on("error", () => {});
  copy(input, guest.stdin).then(() => guest.stdin.end());
  const copied = Promise.allSettled([copy(output, streams.stdout), copy(guest.stderr, streams.stderr)]);

  let unwatch = () => {};
  const exitCode = await new Promise<number>((resolve) => {
    copied.then(() => guest.exited).then(resolve);
    streams.gone.addEventListener("abort", () => resolve(GUEST_DIED));
    if (streams.gone.aborted) resolve(GUEST_DIED);
    unwatch = watchHalt(qube, () => {
      complain(streams.stderr, "qrexec_process_io: vchan connection closed early (fds: 1 -1 -1, status: -1 -1)");
      resolve(GUEST_DIED);
    });
  });
  // No signal reaches the guest. It reads an end of file, and its next write fails.
  unwatch();
  isOver = true;
  guest.stdin.end();
  guest.stdout.destroy();
  guest.stderr.destroy();
  return isFatal || requests.fatal ? strike(run) : exitCode;
}

export function complain(stderr: Writable, message: string): void {
  const time = new Date().toISOString().replace("T", " ").slice(0, -1);
  stderr.write(`${time} qrexec-client[${process.pid}]: ${message}\n`);
}
