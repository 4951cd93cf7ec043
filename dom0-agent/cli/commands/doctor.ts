import { rootsFirst } from "../../causes/rank.ts";
import { loadConfig } from "../../config/load.ts";
import { statusOf } from "../../health/result.ts";
import { examine } from "../../host/doctor.ts";
import { readHostWithVersions } from "../../host/facts.ts";
import { findingsIn, type HostCheck } from "../../host/host-check.ts";
import { entriesInForce } from "../../machine/open.ts";
import { listQubes } from "../../qubes/list.ts";
import type { Run } from "../command.ts";
import { renderFindings } from "../findings.ts";
import { statusCell } from "../health-table.ts";
import { type Cell, renderTable } from "../table.ts";

export const run: Run = async (_, flags) => {
  const specs = loadConfig(flags.config)?.specs ?? [];
  const { gpus, checks } = await examine(await readHostWithVersions(), specs, await entriesInForce(await listQubes()));
  const findings = rootsFirst(findingsIn(checks));
  const parts = [
    gpus.map(({ address, description }) => `${address}  ${description}`).join("\n"),
    renderTable(
      ["CHECK", "RESULT"],
      checks.map((check) => [check.title, resultOf(check)]),
    ),
    renderFindings(findings),
    statusOf(findings) === "ok" && `Nothing stands in the way. Next: qvm-gpu ${specs.length > 0 ? "apply" : "init"}`,
  ];
  const exitCode = statusOf(findings) === "critical" ? 1 : 0;
  return { exitCode, json: { findings }, text: parts.filter(Boolean).join("\n\n") };
};

function resultOf({ findings }: HostCheck): Cell {
  return findings ? statusCell(statusOf(findings)) : { text: "not checked", style: "dim" };
}
