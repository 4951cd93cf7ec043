import { finding } from "../causes/finding.ts";
import type { Spec } from "../config/spec.ts";
import { checkQube } from "./check.ts";
import { findGpuQubes } from "./gpu-qubes.ts";
import type { QubeHealth } from "./result.ts";
import { sideBySide } from "./side-by-side.ts";

interface Options {
  start?: boolean;
  timeout?: number;
}

/** Checks the qubes that are named or, with no names, every GPU qube. */
export async function checkQubes(names: string[], specs: Spec[], { start, timeout }: Options): Promise<QubeHealth[]> {
  const gpuQubes = await findGpuQubes(names, specs);
  const results = await sideBySide(gpuQubes, (gpuQube) => checkQube(gpuQube, timeout));
  if (gpuQubes.some(({ view }) => view === "blind")) return readRefusals(results);
  // A qube that is not ours is started only by its name.
  const halted = gpuQubes.filter(({ name, view, isReplacement }, index) => {
    const { status, managed } = results[index] ?? {};
    const isHalted = status === "halted" || (typeof view === "object" && !view.running);
    return isHalted && ((managed && !isReplacement) || names.includes(name));
  });
  if (!start || halted.length === 0) return results;
  const { checkHalted } = await import("./start.ts");
  const started = await checkHalted(halted, timeout);
  return results.map((result) => started.find(({ name }) => name === result.name) ?? result);
}

/**
 * qrexec gives a monitor the same refusal for a halted qube as for a missing rule. Where another qube
 * answered, the policy is evidently in place. Where none did, nothing can be said.
 */
function readRefusals(results: QubeHealth[]): QubeHealth[] {
  const isPolicyInPlace = results.some(({ guest }) => guest);
  return results.map((result) => {
    const [refusal] = result.findings;
    if (refusal?.code !== "policy-denied") return result;
    const denied = finding("policy-denied", {
      severity: isPolicyInPlace ? "info" : "critical",
      message: `${result.name} is halted, or the policy refuses the call. A monitor cannot tell which.`,
      fix: `Start it in dom0. If it is running: ${refusal.fix}`,
    });
    return { ...result, status: isPolicyInPlace ? "halted" : "unknown", findings: [denied] };
  });
}
