/** The faults that the checks last found in a qube. `health` cannot see them itself, and they hold for that boot. */
import * as z from "zod/mini";
import type { Finding } from "../causes/finding.ts";
import { type CauseCode, causes } from "../causes/table.ts";
import { readStateFile, removeStateFile, statePath, writeDurably } from "./state-files.ts";

const VERSION = 1;

const fault = z.object({
  code: z.custom<CauseCode>((code) => typeof code === "string" && Object.hasOwn(causes, code)),
  severity: z.literal("critical"),
  message: z.string(),
  fix: z.string(),
  evidence: z.array(z.string()),
});
const record = z.object({ version: z.literal(VERSION), boot: z.string(), faults: z.array(fault) });

const pathOf = (qube: string) => statePath("checks", `${qube}.json`);

/** Undefined if the checks have not run in this boot. */
export function faultsOfBoot(qube: string, boot: string | null): Finding[] | undefined {
  try {
    const stored = record.parse(JSON.parse(readStateFile(pathOf(qube)) ?? ""));
    return stored.boot === boot ? stored.faults : undefined;
  } catch {
    // A record that cannot be read costs one more run of the checks.
    return undefined;
  }
}

export function recordFaults(qube: string, boot: string | null, findings: Finding[]): void {
  const faults = findings.flatMap((found) => fault.safeParse(found).data ?? []);
  if (boot === null || JSON.stringify(faults) === JSON.stringify(faultsOfBoot(qube, boot))) return;
  writeDurably(pathOf(qube), `${JSON.stringify({ version: VERSION, boot, faults })}\n`);
}

export const forgetFaults = (qube: string) => removeStateFile(pathOf(qube));
