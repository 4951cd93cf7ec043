import { LIMITS } from "../../../protocol/limits.ts";
import { failure } from "../../causes/finding.ts";
import { hasCause } from "../../causes/findings-of.ts";
import { type PayloadFile, payload } from "../../guest/payload.ts";
import type { Phase } from "../phase.ts";
import { hangUp } from "../power.ts";
import { guestOf, type Run } from "../run.ts";

/** The push has no progress to show, so all of it must fit in this many silences. */
const PUSH_SILENCES = 5;

export const agent: Phase = {
  name: "agent",
  async *changes(run) {
    const isPlan = run.settings.mode === "plan";
    const isBlind = isPlan && (!run.running || run.result.boots > 0);
    const stale = await (isBlind ? expectedStale(run) : connect(run).catch(allIfAbsent));
    if (isBlind || (isPlan && stale.length > 0)) run.result.checked = false;
    if (stale.length > 0) {
      hangUp(run);
      // An app qube loses it again at shutdown.
      yield { what: "install the agent", transient: run.class === "app", make: () => push(run, stale) };
      run.rootChanged = true;
    }
    if (!isPlan) await guestOf(run).run("settle");
  },
};

/** A plan announces the agent once, for a qube that has neither been verified nor inherits it. */
async function expectedStale({ class: kind, entry, result }: Run): Promise<PayloadFile[]> {
  return kind === "app" || entry.verified || !result.checked ? [] : payload();
}

function allIfAbsent(error: unknown): Promise<PayloadFile[]> {
  if (hasCause(error, "agent-missing", "agent-outdated", "guest-died")) return payload();
  throw error;
}

/** Opens the session, and returns the files that the qube lacks or has in another version. */
async function connect(run: Run): Promise<PayloadFile[]> {
  const { Session } = await import("../../guest/session.ts");
  hangUp(run);
  run.guest = new Session(run.name, "gpu.Agent", {
    silenceMs: run.settings.silenceMs,
    probeMs: Math.max(LIMITS.probeMs, run.settings.silenceMs ?? 0),
    onProgress: (progress) => run.tell({ type: "progress", progress }),
  });
  const [all, { files }] = await Promise.all([payload(), run.guest.ask("agent")]);
  return all.filter((ours) => !files.some(({ name, sha256 }) => name === ours.name && sha256 === ours.sha256));
}

async function push(run: Run, stale: PayloadFile[]): Promise<void> {
  const { pushAgent } = await import("../../guest/push.ts");
  await pushAgent(run.name, stale, await payload(), PUSH_SILENCES * (run.settings.silenceMs ?? LIMITS.silenceMs));
  if ((await connect(run)).length > 0) {
    const message = `${run.name} still answers with another agent than the one that it was just given.`;
    throw failure("agent-push-failed", {
      message,
      fix: "Look for gpu.Agent in its /usr/local/etc/qubes-rpc, and remove it.",
    });
  }
}
