import type { Severity } from "../../causes/cause.ts";
import { type Finding, finding } from "../../causes/finding.ts";
import type { Expectation, Facts } from "../facts.ts";

const COLD_BOOT = "Power the machine off and on.";
const FALLEN_OFF_BUS = 79;
const EVIDENCE_LINES = 5;

/** Gravest first. An Xid that is not listed gets the general words of the table of causes. */
const KINDS: { xids: number[]; severity: Severity; meaning: string; fix: string }[] = [
  {
    xids: [48, 63, 64, 94, 95],
    severity: "warning",
    meaning: "errors in its memory",
    fix: `${COLD_BOOT} If they come back, the card is failing.`,
  },
  { xids: [61, 62], severity: "warning", meaning: "that its power controller stopped", fix: COLD_BOOT },
  {
    xids: [119, 120],
    severity: "warning",
    meaning: "a fault in its GSP firmware",
    fix: `${COLD_BOOT} If it comes back, try another version of the driver.`,
  },
  {
    xids: [32],
    severity: "warning",
    meaning: "a broken transfer over PCIe",
    fix: "Check that the card and any riser are seated, and update dom0.",
  },
  {
    xids: [13, 31, 43, 45],
    severity: "info",
    meaning: "a fault that is usually a program's own",
    fix: "Nothing needs repair, unless every program fails.",
  },
];

export function xids({ kernelLog }: Facts, { qube }: Expectation): Finding[] {
  const seen = xidsIn(kernelLog);
  // That one has a cause of its own, and the others follow from it.
  if (seen.length === 0 || seen.includes(FALLEN_OFF_BUS)) return [];
  const evidence = kernelLog.filter((line) => xidsIn([line]).length > 0).slice(-EVIDENCE_LINES);
  const kind = KINDS.find(({ xids, severity }) =>
    severity === "info" ? seen.every((xid) => xids.includes(xid)) : seen.some((xid) => xids.includes(xid)),
  );
  const message = `The GPU has reported ${kind?.meaning ?? "an error"} (Xid ${seen.join(", ")}).`;
  return [finding("xid-error", { qube, message, evidence, ...(kind && { severity: kind.severity, fix: kind.fix }) })];
}

/** Each Xid of a kernel log, once. */
export function xidsIn(kernelLog: string[]): number[] {
  const numbers = kernelLog.flatMap((line) => /NVRM: Xid \([^)]{1,40}\): (\d{1,3})\b/.exec(line)?.[1] ?? []);
  return [...new Set(numbers.map(Number))];
}
