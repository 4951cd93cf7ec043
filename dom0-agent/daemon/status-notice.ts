import type { QubeHealth, Status } from "../health/result.ts";
import { inWords } from "./log.ts";
import type { Notice } from "./notify.ts";

/** What to tell the user, who last heard that the qube was `told`. Undefined when that still holds. */
export function statusNotice({ name, status, managed, findings }: QubeHealth, told: Status = "ok"): Notice | undefined {
  // A shutdown neither mends nor breaks a qube, and one that qvm-gpu does not manage need not have an agent.
  if (status === told || status === "halted" || (status === "unknown" && !managed)) return undefined;
  const [cause] = findings;
  return {
    title: `GPU in ${name}: ${status}`,
    body: status === "ok" || !cause ? "It is healthy again." : inWords(cause),
    isUrgent: status === "critical",
  };
}
