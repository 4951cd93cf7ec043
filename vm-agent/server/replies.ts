import type { Writable } from "node:stream";
import { frame } from "../../protocol/framing.ts";
import { LIMITS } from "../../protocol/limits.ts";
import { type GuestFailure, PROTOCOL_VERSION, type Progress } from "../../protocol/messages.ts";
import { lastLines } from "./clip.ts";

type Open = { progress: Progress; hasNews: boolean };

/** The reply stream of one call. It coalesces progress, and is never silent while a request is open. */
export class Replies {
  private readonly requests = new Map<number, Open>();
  private sentBytes = 0;
  private quietMs = 0;

  constructor(private readonly output: Writable) {
    // Without a listener, dom0's death would end this process, and with it a running install.
    output.on("error", () => {});
    setInterval(() => this.tick(), LIMITS.progressMs).unref();
  }

  open(id: number): (news: Partial<Progress>) => void {
    const open: Open = { progress: { stage: "working", percent: null, lines: [] }, hasNews: false };
    this.requests.set(id, open);
    return (news) => {
      const lines = lastLines([...open.progress.lines, ...(news.lines ?? [])]);
      open.progress = { ...open.progress, ...news, lines };
      open.hasNews = true;
    };
  }

  succeed(id: number, value: unknown): void {
    this.close(id, { type: "result", value });
  }

  fail(id: number, failure: GuestFailure): void {
    this.close(id, { type: "failure", failure });
  }

  drained(): Promise<void> {
    return new Promise((resolve) => this.output.write("", () => resolve()));
  }

  private close(id: number, reply: object): void {
    const open = this.requests.get(id);
    // The tool's last lines belong in the log, and there is no later tick for them.
    if (open?.progress.lines.length) this.sendProgress(id, open);
    this.requests.delete(id);
    this.send(id, reply);
  }

  private tick(): void {
    this.quietMs += LIMITS.progressMs;
    const all = [...this.requests];
    const due = all.find(([, open]) => open.hasNews) ?? (this.quietMs >= LIMITS.heartbeatMs ? all[0] : undefined);
    if (due) this.sendProgress(...due);
  }

  private sendProgress(id: number, open: Open): void {
    // A tool that never stops talking must not use up the bytes that results need.
    const lines = this.sentBytes < LIMITS.totalBytes / 2 ? open.progress.lines : [];
    this.send(id, { type: "progress", progress: { ...open.progress, lines } });
    open.progress.lines = [];
    open.hasNews = false;
  }

  private send(id: number, reply: object): void {
    const text = frame({ v: PROTOCOL_VERSION, id, ...reply });
    this.sentBytes += Buffer.byteLength(text);
    this.quietMs = 0;
    this.output.write(text);
  }
}
