import type { Finding } from "../../causes/finding.ts";
import { findingsOf } from "../../findings-of.ts";
import { type Entry, isUnfinished } from "../../journal/entry.ts";
import { isMarkedUnhealthy, journalledQubes, readEntry } from "../../journal/journal.ts";
import { lockHolder } from "../../journal/lock.ts";
import { listQubes, type Qube } from "../../qubes/list.ts";
import { readPrefs } from "../../qubes/prefs.ts";
import { namedOrAll } from "../../workflow/targets.ts";
import type { Run } from "../command.ts";
import { renderFindings } from "../findings.ts";
import { type Style, widthOf, wrap } from "../style.ts";
import { renderTable } from "../table.ts";

const STYLES: Record<string, Style> = { verified: "green", failed: "red", unreadable: "red", unhealthy: "red" };

/** Reads the journal and qubesd only: no qube is started or called. */
export const run: Run = async (operands, flags) => {
  // Reading a config costs more than all the rest, so it is read only when named, or when there is nothing else.
  const readsConfig = flags.config !== undefined || journalledQubes().length === 0;
  const configured = readsConfig ? (await import("../../config/load.ts")).loadConfig(flags.config)?.specs : [];
  const known = [...new Set([...(configured ?? []).map(({ name }) => name), ...journalledQubes()])];
  const [all, holder] = await Promise.all([listQubes(), lockHolder()]);
  const names = namedOrAll(
    operands,
    known,
    all.map(({ name }) => name),
  );
  const qubes = await Promise.all(
    names.map((name) =>
      statusOf(
        name,
        all.find((one) => one.name === name),
        holder !== undefined,
      ),
    ),
  );
  const rows = qubes.map(({ name, status, phase, power, summary }) => [
    name,
    { text: phase ? `${status} (${phase})` : status, style: STYLES[status] ?? "yellow" },
    power,
    summary?.driverVersion ?? "-",
    summary?.gpuNames.join(", ") || "-",
  ]);
  const findings = qubes.flatMap((qube) => qube.findings);
  const notes = [
    ...qubes.flatMap(({ problem }) => (problem ? [`${problem.message} ${problem.fix.replaceAll("\n", " ")}`] : [])),
    ...(holder
      ? [`At work: ${holder}.`]
      : qubes.some(({ unfinished }) => unfinished)
        ? ["Go on with: qvm-gpu resume"]
        : []),
  ].map((note) => wrap(note, widthOf()).join("\n"));
  const table =
    rows.length > 0
      ? renderTable(["QUBE", "STATUS", "POWER", "DRIVER", "GPU"], rows)
      : "No qube has been set up yet. Start with: qvm-gpu init";
  const text = [table, ...notes, renderFindings(findings)].filter(Boolean).join("\n\n");
  return { exitCode: findings.length > 0 ? 1 : 0, json: { qubes }, text };
};

async function statusOf(name: string, qube: Qube | undefined, isRunAtWork: boolean) {
  let entry: Entry | undefined;
  let findings: Finding[] = [];
  try {
    entry = readEntry(name);
  } catch (error) {
    findings = findingsOf(error);
  }
  const isGone = entry?.uuid && (!qube || (await readPrefs(name)).uuid?.value !== entry.uuid);
  const live = isGone ? undefined : entry;
  return {
    name,
    status: findings.length > 0 ? "unreadable" : isGone ? "gone" : standing(name, entry, isRunAtWork),
    unfinished: live !== undefined && isUnfinished(live),
    phase: live?.phase ?? null,
    power: qube?.state.toLowerCase() ?? "absent",
    origin: live?.origin ?? null,
    verifiedAt: live?.verified?.at ?? null,
    summary: live?.verified?.summary ?? null,
    problem: live?.problem ?? null,
    findings,
  };
}

function standing(name: string, entry: Entry | undefined, isRunAtWork: boolean): string {
  if (!entry) return "not-applied";
  if (entry.status === "done") return isMarkedUnhealthy(name) ? "unhealthy" : "verified";
  return entry.status === "working" && !isRunAtWork ? "interrupted" : entry.status;
}
