/** `explain --qube`: what dom0's logs show of a qube's last start. */
import { plainText } from "../boundary/plain-text.ts";
import { unexplainedErrorsIn } from "../causes/diagnose.ts";
import { failure } from "../causes/finding.ts";
import { rankedTogether } from "../causes/rank.ts";
import { qubeName } from "../config/spec.ts";
import { causesInLogs, lastStart, type StartLog } from "../machine/start-logs.ts";
import { inDom0 } from "../places.ts";
import { isRunning, listQubes } from "../qubes/list.ts";

export async function explainQube(qube: string) {
  if (!qubeName.safeParse(qube).success) {
    throw failure("usage", {
      message: `"${plainText(qube)}" is not a qube's name.`,
      fix: "List the qubes with: qvm-ls",
    });
  }
  if (!inDom0()) {
    const fix = `Run it in dom0. From a management qube, use: qvm-gpu health ${qube}`;
    throw failure("log-unreadable", { message: "The logs of a qube's start are in dom0, and this is a qube.", fix });
  }
  // The logs outlive both qubesd and the qube, so neither is needed where there are some.
  const logs = lastStart(qube, await isRunning(qube).catch(() => false));
  if (logs.console.isAbsent && logs.stubDomain.isAbsent && !(await listQubes()).some(({ name }) => name === qube)) {
    throw failure("no-such-qube", { message: `There is no qube named ${qube}.` });
  }
  const all = Object.values(logs);
  return {
    findings: rankedTogether(causesInLogs(logs, qube)),
    leads: unexplainedErrorsIn(
      all.flatMap(({ lines }) => lines ?? []),
      qube,
    ),
    logs: all.map((log) => ({ path: log.path, state: stateOf(log) })),
  };
}

function stateOf({ lines, isAbsent }: StartLog): "read" | "empty" | "absent" | "unreadable" {
  if (lines) return lines.length > 0 ? "read" : "empty";
  return isAbsent ? "absent" : "unreadable";
}
