/** The way of every Admin API call of a run: traced, then answered here or by the real qubesd. */
import { setTimeout } from "node:timers/promises";
import { forward } from "../external/forward.ts";
import type { Host } from "../host/host.ts";
import type { Run } from "../host/run.ts";
import { saveHost } from "../host/store.ts";
import { record, strike, type Verdict } from "../host/trace.ts";
import { answer, type Listener } from "./answer.ts";
import type { MaySee, Request } from "./call.ts";
import { isChanging } from "./wire.ts";

const RESTART_MS = 200;

/** Settles when the connection would close. A call that came through qrexec brings what the policy said. */
export async function ask(run: Run, request: Request, listener: Listener, policy?: Verdict & { maySee: MaySee }) {
  const { host } = run;
  const { method, argument, payload, destination: qube } = request;
  const { maySee = () => true, ...verdict } = policy ?? {};
  const changes = isChanging(request);
  const isFatal = await record(run, { kind: "admin", qube, method, argument, payload, changes, ...verdict });

  const cut = new AbortController();
  const hangUp = () => cut.abort();
  const wasCut = new Promise((resolve) => cut.signal.addEventListener("abort", resolve));
  host.presence.on("down", hangUp);
  listener.gone.addEventListener("abort", hangUp);
  const write = (bytes: string) => void (isFatal || run.isStruck || cut.signal.aborted || listener.write(bytes));
  const heard = { write, gone: cut.signal };
  const answered = host.qubesd ? forward(host, request, heard) : answer(host, request, maySee, heard);
  if (restartsDuring(run, request)) restart(host);
  await Promise.race([wasCut, answered.then(() => changes && saveHost(host))]);
  host.presence.off("down", hangUp);
  if (isFatal) await strike(run);
}

function restartsDuring(run: Run, { method, destination }: Request): boolean {
  const isNamed = run.options.faults.some(({ name, qube = destination }) => {
    return name === "qubesd-restart" && qube === destination;
  });
  if (!isNamed || !/\.(Start|Shutdown)$/.test(method) || run.restartedAt.has(method)) return false;
  run.restartedAt.add(method);
  return true;
}

/** Qubes go on running, and qubesd forgets what it held in memory. */
async function restart(host: Host): Promise<void> {
  host.presence.emit("down");
  host.cloneTokens.clear();
  host.deaf.clear();
  await setTimeout(RESTART_MS);
  host.presence.emit("up");
}
