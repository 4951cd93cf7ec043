import type { Progress } from "../../protocol/messages.ts";
import type { Finding } from "../causes/finding.ts";
import type { Change } from "../machine/change.ts";
import { newResult, type Result } from "./result.ts";

export type RunEvent =
  | { type: "phase"; name: string }
  | { type: "change"; what: string }
  | { type: "waiting"; what: string }
  | { type: "progress"; progress: Progress }
  | { type: "end"; ok: boolean };

/** Gathers one qube's result, and tells its listeners of the work as it goes. */
export class Reporter {
  readonly result: Result;
  readonly listeners: ((event: RunEvent) => void)[];
  #phase = "preflight";

  constructor(qube: string, show: (event: RunEvent) => void) {
    this.result = newResult(qube);
    this.listeners = [show];
  }

  get phase(): string {
    return this.#phase;
  }

  tell(event: RunEvent): void {
    if (event.type === "phase") this.#phase = event.name;
    for (const listen of this.listeners) listen(event);
  }

  warn(finding: Finding): void {
    const { findings } = this.result;
    if (!findings.some(({ message }) => message === finding.message)) findings.push(finding);
  }

  /** A phase that was put off is listed where its first change was made. */
  note({ what, transient, sign }: Change): void {
    const { result } = this;
    const listed = result.phases.find(({ name }) => name === this.#phase) ?? { name: this.#phase, changes: [] };
    if (listed.changes.length === 0) result.phases = [...result.phases.filter((phase) => phase !== listed), listed];
    listed.changes.push(what);
    result.signs.set(what, sign ?? "+");
    result.changed ||= !transient;
    this.tell({ type: "change", what });
  }
}
