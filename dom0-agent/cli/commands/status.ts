import { namedOrAll } from "../../config/targets.ts";
import { unassignedForNowFinding } from "../../health/changes-since-verified.ts";
import { type GpuUse, gpusInUse } from "../../host/gpu-use.ts";
import { journalledQubes } from "../../journal/journal.ts";
import { runningCommand } from "../../journal/lock.ts";
import { inDom0 } from "../../places.ts";
import { listQubes } from "../../qubes/list.ts";
import { availableDevices } from "../../qubes/pci.ts";
import { type QubeStatus, statusOf } from "../../workflow/status.ts";
import type { Run } from "../command.ts";
import { renderFindings } from "../findings.ts";
import { type Style, widthOf, wrap } from "../style.ts";
import { renderTable } from "../table.ts";

const STYLES: Record<string, Style> = { verified: "green", failed: "red", unreadable: "red", unhealthy: "red" };

export const run: Run = async (operands, flags) => {
  // Asked for now, beside the rest. Whoever needs the answer reports a failure.
  availableDevices().catch(() => {});
  const [known, all, holder] = await Promise.all([knownQubes(flags.config), listQubes(), runningCommand()]);
  const existing = all.map(({ name }) => name);
  const names = namedOrAll(operands, known, existing);
  const [qubes, gpus] = await Promise.all([
    Promise.all(names.map((name) => statusOf(name, all, holder !== undefined))),
    gpusInUse(all),
  ]);
  const findings = qubes.flatMap((qube) => qube.findings);
  const paragraphs = notes(qubes, holder).map((note) => wrap(note, widthOf()).join("\n"));
  const text = [table(qubes), gpuTable(gpus), ...paragraphs, renderFindings(findings)].filter(Boolean).join("\n\n");
  return { exitCode: findings.length > 0 ? 1 : 0, json: { qubes, gpus }, text };
};

/** Reading a config costs more than all the rest, so it is read only when named, or when there is nothing else. */
async function knownQubes(file: string | undefined): Promise<string[]> {
  const journalled = journalledQubes();
  if (file === undefined && journalled.length > 0) return journalled;
  const { loadConfig } = await import("../../config/load.ts");
  return [...new Set([...(loadConfig(file)?.specs ?? []).map(({ name }) => name), ...journalled])];
}

function table(qubes: QubeStatus[]): string {
  if (qubes.length === 0) return "No qube has been set up yet. Start with: qvm-gpu init";
  const rows = qubes.map(({ name, status, phase, power, summary }) => [
    name,
    { text: phase ? `${status} (${phase})` : status, style: STYLES[status] ?? "yellow" },
    power,
    summary?.driverVersion ?? "-",
    summary?.gpuNames.join(", ") || "-",
  ]);
  return renderTable(["QUBE", "STATUS", "POWER", "DRIVER", "GPU"], rows);
}

function gpuTable(gpus: GpuUse[]): string {
  const nobody = inDom0() ? "no qube" : "none that this qube may see";
  const rows = gpus.map(({ address, name, holder }) => [address, name, holder ?? nobody]);
  return rows.length > 0 ? renderTable(["CARD", "MODEL", "IN USE BY"], rows) : "";
}

function notes(qubes: QubeStatus[], holder: string | undefined): string[] {
  const said = qubes.flatMap(({ problem }) =>
    problem ? `${problem.message} ${problem.fix.replaceAll("\n", " ")}` : [],
  );
  const unassigned = qubes
    .filter(({ setAside }) => setAside.length > 0)
    .map(({ name, setAside }) => unassignedForNowFinding(name, setAside));
  if (!holder) said.push(...unassigned.map(({ message, fix }) => `${message} ${fix}`));
  if (holder) said.push(`A command is still running: ${holder}.`);
  else if (qubes.some(({ unfinished }) => unfinished)) said.push("Go on with: qvm-gpu resume");
  // An app qube and its template share one problem.
  return [...new Set(said)];
}
