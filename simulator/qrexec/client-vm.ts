/** qrexec-client-vm, as a management qube has it: dom0's policy decides each call. */
import { buffer } from "node:stream/consumers";
import type { Program } from "../dom0/relay.ts";
import { findQube, type Host } from "../host/host.ts";
import { powerState } from "../host/qube.ts";
import { record } from "../host/trace.ts";
import { type Decision, decide, type Qubes } from "../policy/decide.ts";
import { loadPolicy } from "../policy/load.ts";
import { ask } from "../qubesd/ask.ts";
import type { MaySee } from "../qubesd/call.ts";
import { start } from "../xen/start.ts";
import { carry } from "./carry.ts";
import { NO_SERVICE } from "./client.ts";

const REFUSED = 126;

export const qrexecClientVm: Program = async (run, args, streams) => {
  const { host } = run;
  const { qube: source = "", policy: file = "" } = run.options.from ?? {};
  const [asked = "", descriptor = ""] = args.filter((word) => !word.startsWith("-"));
  const [service = "", ...rest] = descriptor.replace(/[^\w.+-]/g, "_").split("+");
  const argument = rest.join("+");
  const policy = loadPolicy(file);
  const judge = (service: string, argument: string, target: string): Decision =>
    decide(policy, qubesOf(host), { service, argument: `+${argument}`, source, target });
  const refuse = () => {
    streams.stderr.write("Request refused\n");
    return REFUSED;
  };

  const decision = judge(service, argument, asked);
  const destination = asked === "@adminvm" ? "dom0" : asked;
  // Nobody sits at this dom0 to say yes to an "ask".
  if (decision.outcome !== "allow") {
    const call = service.startsWith("admin.")
      ? ({ kind: "admin", method: service, argument, payload: "" } as const)
      : ({ kind: "qrexec", service, user: "DEFAULT" } as const);
    const rule = decision.outcome === "ask" ? decision.rule : decision.message;
    await record(run, { ...call, qube: destination, changes: false, allowed: false, rule });
    return refuse();
  }

  const verdict = { allowed: true, rule: decision.rule };
  if (decision.target === "dom0") {
    if (!service.startsWith("admin.")) return NO_SERVICE;
    const payload = (await buffer(streams.stdin)).toString("latin1");
    const maySee: MaySee = (...question) => judge(...question).outcome === "allow";
    const listener = { write: (bytes: string) => streams.stdout.write(bytes, "latin1"), gone: streams.gone };
    await ask(run, { method: service, argument, caller: source, destination, payload }, listener, {
      ...verdict,
      maySee,
    });
    return 0;
  }
  const qube = findQube(host, decision.target);
  if (qube && !qube.domain?.isUp && !run.isStruck) await start(host, qube).catch(() => {});
  if (!qube?.domain?.hasGuest) return refuse();
  const command = `QUBESRPC ${service}+${argument} ${source}`;
  return carry(run, qube, { user: decision.user, command }, streams, verdict);
};

function qubesOf(host: Host): Qubes {
  return new Map(
    host.qubes.map((qube) => [
      qube.name,
      { type: qube.class, tags: qube.tags, running: powerState(qube) !== "Halted" },
    ]),
  );
}
