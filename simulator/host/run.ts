import type { RunOptions } from "../link/messages.ts";
import type { Host } from "./host.ts";

/** One qvm-gpu-sim command. It has sockets of its own, so the host knows whose each call is. */
export type Run = {
  host: Host;
  options: RunOptions;
  /** The calls so far that change something. */
  changes: number;
  /** --kill-at has struck. No call of this run is heard or answered any more. */
  isStruck: boolean;
  killCommand: () => void;
  /** The methods during which qubesd has restarted. */
  restartedAt: Set<string>;
};
