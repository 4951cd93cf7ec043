import type { Finding } from "../causes/finding.ts";
import { rootsFirst } from "../causes/rank.ts";
import type { CauseCode } from "../causes/table.ts";
import type { Expectation, Facts } from "./facts.ts";
import { driverAtWork } from "./rules/driver.ts";
import { containers, cuda, gui, offload } from "./rules/extras.ts";
import { moduleOnDisk, nextModule, room } from "./rules/module.ts";

const RULES = [driverAtWork, moduleOnDisk, room, cuda, gui, offload, containers];

/** What an app qube can put right by itself. Every other repair would be lost at its shutdown. */
const OWN_REPAIRS: CauseCode[] = ["driver-not-loaded", "cdi-spec-stale"];

/** What is wrong with a qube, root cause first. A guest's words appear as evidence only. */
export function assess(facts: Facts, expected: Expectation): Finding[] {
  const found = (expected.gpuCount === 0 ? [nextModule] : RULES).flatMap((rule) => rule(facts, expected));
  return rootsFirst(onePerCode(found).map((one) => toTemplate(one, expected)));
}

/** Two rules may see one cause. The first has the words, and all give their evidence. */
function onePerCode(findings: Finding[]): Finding[] {
  const merged = new Map<CauseCode, Finding>();
  for (const one of findings.flatMap(({ symptoms = [], ...root }) => [root, ...symptoms])) {
    const first = merged.get(one.code) ?? one;
    merged.set(one.code, { ...first, evidence: [...new Set([...first.evidence, ...one.evidence])] });
  }
  return [...merged.values()];
}

export function toTemplate(found: Finding, { qube, template }: Pick<Expectation, "qube" | "template">): Finding {
  const command = `qvm-gpu apply ${qube}`;
  if (!template || OWN_REPAIRS.includes(found.code) || !found.fix.includes(command)) return found;
  const fix = found.fix.replaceAll(command, `qvm-gpu apply ${template}`);
  return { ...found, fix: `${handedTo(template)} restart ${qube} when that is done. ${fix}` };
}

export const isForTemplate = ({ fix }: Pick<Finding, "fix">, template: string) => fix.startsWith(handedTo(template));

const handedTo = (template: string) => `The template ${template} needs the repair:`;
