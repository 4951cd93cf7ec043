/** Runs Qubes' qrexec clients. What a guest sends leaves this file only as Untrusted. */
import type { Readable, Writable } from "node:stream";
import { execa } from "execa";
import { type Untrusted, untrusted } from "../boundary/untrusted.ts";
import { type Failure, failure } from "../causes/finding.ts";
import { inDom0, qrexecClient } from "../places.ts";

type Service = "gpu.Agent" | "gpu.Health" | "qubes.VMShell";

export interface GuestCall {
  stdin: Writable;
  untrustedOutput: Untrusted<{ stdout: Readable; stderr: Readable }>;
  /** The exit code, which the guest may have chosen. Rejects when the call was never made. */
  ended: Promise<number | undefined>;
  abort(): void;
}

const REFUSED = 126;
const CONNECT_SECONDS = "30";

/** Calls a service of a running qube as root. From a management qube, the policy picks the user. */
export function callGuest(qube: string, service: Service): GuestCall {
  const { client, ended } = inDom0()
    ? start(qrexecClient(), ["-w", CONNECT_SECONDS, "-d", qube, `root:QUBESRPC ${service} dom0`])
    : start("qrexec-client-vm", [qube, service], () => denied(`${service} +`, qube, "user=root autostart=no"));
  return {
    stdin: client.stdin,
    untrustedOutput: untrusted({ stdout: client.stdout, stderr: client.stderr }),
    ended,
    abort: () => client.kill("SIGKILL"),
  };
}

/** An Admin API call from a management qube. The bytes are qubesd's. */
export async function* callQubesd(
  { method, argument, qube, payload }: { method: string; argument: string; qube: string; payload: string },
  signal: AbortSignal,
): AsyncGenerator<Buffer> {
  signal.throwIfAborted();
  // qubesd asks the policy again for each event, with the event's name as the argument.
  const refusal = () => denied(`${method} ${method === "admin.Events" ? "*" : `+${argument}`}`, qube, "target=dom0");
  const { client, ended } = start("qrexec-client-vm", [qube, `${method}+${argument}`], refusal);
  const abort = () => client.kill("SIGKILL");
  signal.addEventListener("abort", abort);
  try {
    client.stderr.resume();
    client.stdin.end(payload);
    yield* client.stdout;
    signal.throwIfAborted();
    await ended;
  } finally {
    signal.removeEventListener("abort", abort);
    abort();
  }
}

function start(program: string, args: string[], refusal?: () => Promise<Failure>) {
  const client = execa(program, args, { buffer: false, reject: false, encoding: "buffer" });
  // A guest that stops reading is noticed by the answer that does not come.
  client.stdin.on("error", () => {});
  const ended = client.then(async ({ code, exitCode }) => {
    if (code === "ENOENT" || code === "EACCES") {
      throw failure("not-qubes", { message: `${program} cannot be run (${code}), so no qube can be reached.` });
    }
    if (exitCode === REFUSED && refusal) throw await refusal();
    return exitCode;
  });
  ended.catch(() => {});
  return { client, ended };
}

async function denied(call: string, target: string, parameters: string): Promise<Failure> {
  const { stdout: self } = await execa("qubesdb-read", ["/name"], { reject: false });
  return failure("policy-denied", {
    message: `dom0's qrexec policy refused ${call.split(" ")[0]} on ${target}.`,
    fix: `The policy lacks this line ("qvm-gpu policy" prints all that the config needs):\n${call} ${self || "THIS-QUBE"} ${target} allow ${parameters}`,
  });
}
