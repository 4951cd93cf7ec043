import { LIMITS } from "../../protocol/limits.ts";
import type { Progress } from "../../protocol/messages.ts";
import { failure } from "../causes/finding.ts";
import { hasCause } from "../causes/findings-of.ts";
import type { DriverChoice } from "../driver/choose.ts";
import { type PayloadFile, payload } from "../guest/payload.ts";
import type { Session } from "../guest/session.ts";
import type { Change, Changes } from "../machine/change.ts";
import type { QubeHandle } from "../machine/handle.ts";
import { beforeGuestWrite, requireSameQube } from "../machine/pending-boot.ts";
import { CLASSES } from "../qubes/classes.ts";

/** The push has no progress to show, so all of it must fit in this many silences. */
const PUSH_SILENCES = 5;

interface Options {
  silenceMs?: number;
  onProgress?(progress: Progress): void;
}

/** Our line to the agent in one qube, from boot to boot, and what we know of the qube's inside. */
export class GuestLink {
  /** Digests of the goals that were asked of it. */
  readonly goals = new Set<string>();
  /** Undefined until the guest tells, when its features do not. */
  chosen: { distribution: string; release: string | null | undefined; driver: DriverChoice } | undefined;
  /** It was verified as it is now, and has not run since. So it needs no boot to be looked into. */
  isVerifiedAndUntouched = false;
  /** A plan has had to go by the journal. */
  wasGuessed = false;
  readonly #qube: QubeHandle;
  readonly #options: Options;
  #session: Session | undefined;
  #boot: string | null | undefined;
  #bootsAtLastChange = 0;

  constructor(qube: QubeHandle, options: Options) {
    this.#qube = qube;
    this.#options = options;
  }

  /** `connect` has run in the present boot. */
  get isCurrent(): boolean {
    return this.#qube.boot !== null && this.#boot === this.#qube.boot;
  }

  /** False only in a plan that cannot look inside. */
  get canAsk(): boolean {
    return !this.#qube.context.isPlan || (this.isCurrent && this.#session !== undefined);
  }

  /** Throws if the boot that it was opened in has ended. */
  get session(): Session {
    if (!this.#session || !this.isCurrent) throw failure("guest-died", { qube: this.#qube.name });
    return this.#session;
  }

  /** We booted it, and have since changed nothing that bears on the driver. So another boot would be no different. */
  get isFreshBoot(): boolean {
    return this.#qube.bootsBegun > this.#bootsAtLastChange;
  }

  noteChangeForNextBoot(): void {
    this.#bootsAtLastChange = this.#qube.bootsBegun;
  }

  /** Returns once our agent answers, and no earlier job is at work. */
  async *connect(): Changes {
    const qube = this.#qube;
    const { isPlan } = qube.context;
    const isBlind = isPlan && qube.bootsBegun > 0;
    this.hangUp();
    this.#boot = qube.boot;
    const stale = await (isBlind ? this.#expectedStale() : this.#open().catch(allIfAbsent));
    this.wasGuessed ||= isBlind || (isPlan === true && stale.length > 0);
    if (stale.length > 0) {
      this.hangUp();
      const transient = !CLASSES[qube.class].ownsRoot;
      yield* this.writing({ what: "install the agent", transient, make: () => this.#push(stale) });
    }
    if (!isPlan) await this.session.run("settle");
  }

  /** For a change that writes inside the qube. */
  async *writing(change: Change): Changes {
    yield { ...change, make: () => beforeGuestWrite(this.#qube).then(change.make) };
    if (this.#qube.context.isPlan) await beforeGuestWrite(this.#qube);
  }

  /** A job in the guest goes on, and the next run joins it. */
  hangUp(reason?: unknown): void {
    this.#session?.abandon(reason);
    this.#session = undefined;
  }

  /** A plan announces the agent once, for a qube that has neither had it nor inherits it. */
  async #expectedStale(): Promise<PayloadFile[]> {
    const { class: kind, entry } = this.#qube;
    return !CLASSES[kind].ownsRoot || entry.guest.goals.length > 0 || this.wasGuessed ? [] : payload();
  }

  /** Returns the files that the qube lacks or has in another version. */
  async #open(): Promise<PayloadFile[]> {
    const [{ Session }] = await Promise.all([import("../guest/session.ts"), requireSameQube(this.#qube)]);
    const { silenceMs, onProgress } = this.#options;
    const probeMs = Math.max(LIMITS.probeMs, silenceMs ?? 0);
    this.#session = new Session(this.#qube.name, "gpu.Agent", { silenceMs, probeMs, onProgress });
    const [all, { files }] = await Promise.all([payload(), this.#session.ask("agent")]);
    return all.filter((ours) => !files.some(({ name, sha256 }) => name === ours.name && sha256 === ours.sha256));
  }

  async #push(stale: PayloadFile[]): Promise<void> {
    const { pushAgent } = await import("../guest/push.ts");
    const { name } = this.#qube;
    await pushAgent(name, stale, await payload(), PUSH_SILENCES * (this.#options.silenceMs ?? LIMITS.silenceMs));
    if ((await this.#open()).length === 0) return;
    throw failure("agent-push-failed", {
      message: `${name} still answers with another agent than the one that it was just given.`,
      fix: "Look for gpu.Agent in its /usr/local/etc/qubes-rpc, and remove it.",
    });
  }
}

function allIfAbsent(error: unknown): Promise<PayloadFile[]> {
  if (hasCause(error, "agent-missing", "agent-outdated", "guest-died")) return payload();
  throw error;
}
