/** The closing words of plan, apply and resume. */

import { WAITS_FOR_DOM0 } from "../causes/table.ts";
import type { Result } from "../workflow/result.ts";
import { checkLines } from "./checks.ts";
import type { Outcome } from "./command.ts";
import { estimateOf, estimateRows, type Total, totalInWords } from "./estimate.ts";
import { renderFindings } from "./findings.ts";
import { duration, paint, quoted, widthOf, wrap } from "./style.ts";

const INDENT = " ".repeat(14);

/** Only a plan has a `total`. */
export function resultsOutcome(qubes: Result[], text: string, total?: Total): Outcome {
  const shown = qubes.map((result) => ({
    ...result,
    signs: undefined,
    workload: undefined,
    estimate: estimateOf(result),
  }));
  const json = { changed: qubes.some(({ changed }) => changed), qubes: shown, estimate: total };
  return { exitCode: qubes.every(({ ok }) => ok) ? 0 : 1, json, text };
}

export function renderResults(results: Result[]): string {
  if (results.length === 0) return "Nothing to do.";
  const blocks = results.map((result) =>
    block(result, headline(result), [...(result.ok ? facts(result) : []), ...checkLines(result.checks)]),
  );
  const ready = results.findLast(
    ({ summary, phases }) =>
      summary?.gpuNames.length && phases.some(({ name, changes }) => name === "create" && changes.length > 0),
  );
  const next = ready && results.every(({ ok }) => ok) ? [`To try it, run nvidia-smi in ${ready.name}.`] : [];
  return [...blocks, ...next].join("\n\n");
}

export function renderPlan(results: Result[], total: Total): string {
  const blocks = results.map((result) => {
    const { ok, changed, checked, driver, phases, signs } = result;
    const state = !ok ? paint("red", "refused") : changed ? "to change" : paint("green", "nothing to change");
    const lines = phases.flatMap(({ name, changes }) =>
      changes.flatMap((what) => planLine(name, what, signs.get(what))),
    );
    const reason = ok && changed && driver ? wrap(driver.reason, widthOf(), "  driver:     ", INDENT) : [];
    const unchecked =
      ok && !checked
        ? [paint("dim", "  plan could not look inside the qube, so its changes there are a forecast.")]
        : [];
    const cost = estimateRows(result).flatMap(([label, words]) =>
      wrap(words, widthOf(), `  ${label}:`.padEnd(INDENT.length), INDENT),
    );
    return block(result, state, [...reason, ...lines, ...cost, ...unchecked]);
  });
  const hint = results.some(({ ok, changed }) => ok && changed)
    ? ["Nothing has changed. To make these changes, type apply in place of plan."]
    : [];
  const inAll = total ? [wrap(totalInWords(total), widthOf()).join("\n")] : [];
  return [...blocks, ...inAll, ...hint].join("\n\n") || "Nothing to do.";
}

function block({ name, findings }: Result, state: string, lines: string[]): string {
  return [
    `${paint("bold", name)}: ${state}`,
    ...lines,
    ...(findings.length > 0 ? [renderFindings(findings)] : []),
  ].join("\n");
}

function headline({ ok, changed, boots, seconds, summary, phases, reverted, findings }: Result): string {
  if (reverted) return `${paint("red", "update reverted")} (${duration(seconds)})`;
  const isWaiting = !ok && findings.some(({ code }) => WAITS_FOR_DOM0.includes(code));
  if (phases.length === 1 && !ok && !isWaiting) return `${paint("red", "refused")}, nothing changed`;
  const unfinished = isWaiting ? paint("yellow", "waiting") : paint("red", "not finished");
  const state = !ok ? unfinished : paint("green", summary ? "verified" : "done");
  const cost = `${boots} ${boots === 1 ? "boot" : "boots"}, ${duration(seconds)}`;
  return `${state}, ${changed ? "changed" : "nothing changed"}${changed || boots > 0 ? ` (${cost})` : ""}`;
}

function facts({ summary }: Result): string[] {
  if (!summary) return [];
  const { driverVersion, cudaVersion, gpuNames, renderer } = summary;
  const rows = [
    ["driver", driverVersion],
    ...gpuNames.map((name) => ["GPU", name]),
    ["CUDA", cudaVersion],
    ["renderer", gpuNames.length > 0 ? rendererWords(renderer) : null],
  ];
  return rows.flatMap(([label, value]) => (label && value ? quoted(value, `  ${label.padEnd(10)}`, widthOf()) : []));
}

function rendererWords(renderer: string | null): string {
  if (renderer === null) return "no display";
  return renderer.startsWith("llvmpipe") ? `${renderer}, normal without "prime: true"` : renderer;
}

/** As in a diff: + adds, - takes away, ~ alters, and a boot has no sign. */
const SIGN_STYLES = { "+": "green", "-": "red", "~": "yellow", " ": "dim" } as const;

function planLine(phase: string, what: string, sign: keyof typeof SIGN_STYLES = "+"): string[] {
  return wrap(what, widthOf(), `  ${sign} ${phase.padEnd(10)}`, INDENT).map((line) => paint(SIGN_STYLES[sign], line));
}
