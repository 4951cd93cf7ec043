import { type Finding, inTemplate, isInRoot } from "../causes/finding.ts";
import { rootsFirst } from "../causes/rank.ts";
import type { CauseCode } from "../causes/table.ts";
import { OPTION_NAMES, OPTIONS } from "../config/options.ts";
import type { Expectation, Facts } from "./facts.ts";
import { driverAtWork } from "./rules/driver.ts";
import { containers, cuda, gui, offload } from "./rules/extras.ts";
import { moduleOnDisk, nextModule, room } from "./rules/module.ts";
import { keptBackKernel } from "./updates.ts";

const RULES = [driverAtWork, moduleOnDisk, keptBackKernel, room, cuda, gui];

/** By the names that the table of options gives them. */
const OPTION_CHECKS = { offload, containers };

/** What is wrong with a qube, root cause first. A guest's words appear as evidence only. */
export function assess(facts: Facts, expected: Expectation, checkFaults: Finding[] = []): Finding[] {
  const checks = OPTION_NAMES.flatMap((name) => (expected[name] && OPTIONS[name].check) || []);
  const rules =
    expected.gpuCount === 0
      ? [nextModule, keptBackKernel, gui]
      : [...RULES, ...checks.map((check) => OPTION_CHECKS[check])];
  const found = [...rules.flatMap((rule) => rule(facts, expected)), ...checkFaults];
  return rootsFirst(onePerCode(found).map((one) => toTemplate(one, expected)));
}

/** Two rules may see one cause. The first has the words, and all give their evidence. */
export function onePerCode(findings: Finding[]): Finding[] {
  const merged = new Map<CauseCode, Finding>();
  for (const one of findings.flatMap(({ symptoms = [], ...root }) => [root, ...symptoms])) {
    const first = merged.get(one.code) ?? one;
    merged.set(one.code, { ...first, evidence: [...new Set([...first.evidence, ...one.evidence])] });
  }
  return [...merged.values()];
}

/** A full stop after the name ends the sentence. */
const APPLIED_QUBE = /(?<=qvm-gpu apply )[\w.-]*[\w-]/g;

/** A repair in an app qube's root would be lost at its shutdown. */
export function toTemplate(found: Finding, { qube, template }: Pick<Expectation, "qube" | "template">): Finding {
  if (!template || !isInRoot(found.code)) return found;
  // By whole names: the fix may name the template already, and that name may begin with the qube's.
  const fix = found.fix.replace(APPLIED_QUBE, (name) => (name === qube ? template : name));
  return { ...found, fix: inTemplate(fix, qube, template) };
}
