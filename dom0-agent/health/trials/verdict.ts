/** Only plain evidence of a fault fails a check. What could not be tried is unchecked, and never counts as passed. */
import { type Finding, finding } from "../../causes/finding.ts";
import type { Check } from "../../journal/entry.ts";

export interface Verdict extends Omit<Check, "name"> {
  findings: Finding[];
}

/** How long a trial may show no sign of life, in seconds. Without its persistence daemon, the driver starts slowly. */
export const PATIENCE = 45;

export const PASSED: Verdict = { result: "passed", findings: [] };

export const failed = (...findings: Finding[]): Verdict => ({ result: "failed", findings });

export const unchecked = (reason: string, ...findings: Finding[]): Verdict => ({
  result: "unchecked",
  reason,
  findings,
});

/** A note fails nothing. */
export function byFindings(findings: Finding[]): Verdict {
  return { result: findings.some(({ severity }) => severity !== "info") ? "failed" : "passed", findings };
}

export const asCheck = (name: string, { findings: _, ...verdict }: Verdict): Check => ({ name, ...verdict });

export const NOT_TRIED = ["module", "smi", "cuda", "gui"].map((name) =>
  asCheck(name, unchecked("This command did not run the check.")),
);

/** One check of several cards is as bad as that of the worst. */
export function worstOf(verdicts: Verdict[]): Verdict {
  const [worst = PASSED] = ["failed", "unchecked"].flatMap((result) => verdicts.filter((one) => one.result === result));
  const measured = verdicts.flatMap((one) => one.measured ?? []);
  return { ...worst, findings: verdicts.flatMap(({ findings }) => findings), ...(measured.length > 0 && { measured }) };
}

type NoAnswer =
  { state: "old-agent" | "hung" | "no-tool" } | { state: "unexpected" | "no-library"; evidence: string[] };

/** `what` is our own name for the thing that was tried. */
export function withoutAnswer(answer: NoAnswer, qube: string, what: string): Verdict {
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
