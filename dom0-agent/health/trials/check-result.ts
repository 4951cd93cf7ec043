/** Only plain evidence of a fault fails a check. What could not be tried is unchecked, and never counts as passed. */
import { type Finding, finding } from "../../causes/finding.ts";
import type { Check } from "../../journal/entry.ts";

export interface CheckResult extends Omit<Check, "name"> {
  findings: Finding[];
}

/** How long a check may show no sign of life, in seconds. Without its persistence daemon, the driver starts slowly. */
export const PATIENCE = 45;

export const PASSED: CheckResult = { result: "passed", findings: [] };

export const failed = (...findings: Finding[]): CheckResult => ({ result: "failed", findings });

export const unchecked = (reason: string, ...findings: Finding[]): CheckResult => ({
  result: "unchecked",
  reason,
  findings,
});

/** A note fails nothing. */
export function byFindings(findings: Finding[]): CheckResult {
  return { result: findings.some(({ severity }) => severity !== "info") ? "failed" : "passed", findings };
}

export const asCheck = (name: string, { findings: _, ...checkResult }: CheckResult): Check => ({
  name,
  ...checkResult,
});

export const NOT_TRIED = ["module", "smi", "cuda", "gui"].map((name) =>
  asCheck(name, unchecked("This command did not run the check.")),
);

/** One check of several cards is as bad as that of the worst. */
export function worstOf(checkResults: CheckResult[]): CheckResult {
  const [worst = PASSED] = ["failed", "unchecked"].flatMap((result) =>
    checkResults.filter((one) => one.result === result),
  );
  const measured = checkResults.flatMap((one) => one.measured ?? []);
  return {
    ...worst,
    findings: checkResults.flatMap(({ findings }) => findings),
    ...(measured.length > 0 && { measured }),
  };
}

type NoAnswer =
  { state: "old-agent" | "hung" | "no-tool" } | { state: "unexpected" | "no-library"; evidence: string[] };

/** `what` is our own name for the thing that was tried. */
export function withoutAnswer(answer: NoAnswer, qube: string, what: string): CheckResult {
  switch (answer.state) {
    case "old-agent":
      return unchecked("The qube's agent is older than this check. qvm-gpu apply updates it.");
    case "no-tool":
      return unchecked("The qube lacks a program that this check needs.");
    case "no-library":
      return unchecked(`The qube lacks the library for ${what}.`);
    case "hung": {
      const message = `The check of ${what} showed no sign of life for ${PATIENCE} s, and was stopped.`;
      return unchecked("The check hung, and was stopped.", finding("check-hung", { qube, message }));
    }
    case "unexpected": {
      const message = `The check of ${what} did not go as qvm-gpu expected. That does not mean that the qube has a problem.`;
      const note = finding("check-inconclusive", { qube, message, evidence: answer.evidence });
      return unchecked("The check got an answer that it did not expect.", note);
    }
  }
}
