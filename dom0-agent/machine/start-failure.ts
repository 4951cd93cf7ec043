/** Starts a qube, and when that fails, says what qubesd and Xen's logs show of the cause. */

import { diagnose, unexplainedErrorsIn } from "../causes/diagnose.ts";
import { Failure, type Finding } from "../causes/finding.ts";
import { flattened, rankedTogether } from "../causes/rank.ts";
import { noteKill } from "../host/kills.ts";
import { startQube } from "../qubes/acts/power.ts";
import type { Target } from "../qubes/acts/target.ts";
import { QubesError } from "../qubes/errors.ts";
import { inUseFailure } from "./holders.ts";
import { causesInLogs, followStart, type StartLogs } from "./start-logs.ts";
import { unansweredBoot } from "./unanswered-boot.ts";

const IN_USE = /PCI device (?:0000:)?([0-9a-f:.]+) is in use by driver \w+, domain ([A-Za-z][\w.-]{0,30})/;

/** Of all that a console can show, only these keep a qube from answering. */
const STOPS_A_BOOT = ["no-bootable-kernel", "root-mount-panic", "no-space", "qube-out-of-memory"];

export async function startExplained(target: Target): Promise<boolean> {
  const qube = target.name;
  const logsSince = followStart(qube);
  try {
    return await startQube(target);
  } catch (error) {
    if (!(error instanceof QubesError)) throw error;
    const [, address, holder] = IN_USE.exec(error.reason) ?? [];
    if (address && holder) throw inUseFailure(qube, { qube: holder, address });
    const logs = logsSince();
    const found = [
      ...diagnose([error.reason], qube),
      ...causesInLogs(logs, qube, (code) => STOPS_A_BOOT.includes(code)),
    ];
    // qubesd kills a qube that does not answer.
    if (flattened(found).some(({ code }) => code === "qrexec-timeout")) await noteKill(qube);
    const [root, ...others] = rankedTogether(found).filter(({ severity }) => severity !== "info");
    if (!root) throw error;
    const told =
      root.code === "qrexec-timeout"
        ? await unansweredBoot(qube, root, logs.console.lines)
        : withUnexplainedErrors(root, logs);
    throw new Failure([{ ...told, severity: "critical" }, ...others]);
  }
}

/** Where the logs name no cause, their errors are still worth showing. */
function withUnexplainedErrors(root: Finding, { stubDomain, libxl }: StartLogs): Finding {
  if (root.code !== "domain-not-created") return root;
  const errors = [stubDomain, libxl].flatMap(({ lines }) => unexplainedErrorsIn(lines ?? []));
  return { ...root, evidence: [...new Set([...root.evidence, ...errors.flatMap(({ lines }) => lines)])] };
}
