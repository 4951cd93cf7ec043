/** The checks of `apply`, `test` and the daemon: all that `health` looks at, and then a real use of the GPU. */
import type { Session } from "../../guest/session.ts";
import { assess } from "../assess.ts";
import { type Expectation, type Facts, gatherFacts } from "../facts.ts";
import { driverAtWork, isAtWork } from "../rules/driver.ts";
import { containers, cuda, gui, offload } from "../rules/extras.ts";
import { moduleOnDisk, nextModule } from "../rules/module.ts";
import {
  asCheck,
  byFindings,
  type CheckResult,
  PASSED,
  PATIENCE as patience,
  unchecked,
  worstOf,
} from "./check-result.ts";
import { judgeCompute } from "./cuda.ts";
import { judgeGui, judgeOpengl, judgeVulkan } from "./drawing.ts";
import { judgeEngine } from "./engine.ts";

export const NO_GPU = unchecked("The qube had no GPU.");

interface Row {
  name: string;
  needsGpu?: boolean;
  /** What looking shows. Where that is a fault already, nothing is tried. */
  rule: typeof cuda;
  runCheck(): CheckResult | Promise<CheckResult>;
}

/** `faults` are what only a real use of the GPU could show. */
export async function runChecks(session: Session, expected: Expectation) {
  // First, since root's nvidia-smi makes device nodes that the user's programs must be able to get by themselves.
  const computed = await onEachCard(expected, async (card) =>
    judgeCompute(await session.attempt("compute", { card, patience }), expected.qube),
  );
  const facts = await gatherFacts(session, expected);
  const rows = rowsFor(session, expected, computed);
  const judged = await Promise.all(rows.map(async (row) => ({ ...row, ...(await judge(row, facts, expected)) })));
  const faults = judged.flatMap(({ tried }) => tried?.findings ?? []);
  const checks = judged.map(({ name, checkResult }) => asCheck(name, checkResult));
  return { facts, checks, faults, findings: assess(facts, expected, faults) };
}

/** One after another. A driver that hangs on one card would hang on the next. */
export async function onEachCard({ gpuCount }: Expectation, runCheck: (card: number) => Promise<CheckResult>) {
  const checkResults: CheckResult[] = [];
  while (checkResults.length < gpuCount && checkResults.at(-1)?.findings[0]?.code !== "check-hung")
    checkResults.push(await runCheck(checkResults.length));
  return worstOf(checkResults);
}

function rowsFor(
  session: Session,
  { qube, gpuCount, prime, containers: engine }: Expectation,
  computed: CheckResult,
): Row[] {
  const rows: (Row | false | null | undefined)[] = [
    { name: "module", rule: gpuCount > 0 ? moduleOnDisk : nextModule, runCheck: () => PASSED },
    { name: "smi", rule: gpuCount > 0 ? driverAtWork : () => [], runCheck: () => (gpuCount > 0 ? PASSED : NO_GPU) },
    { name: "cuda", needsGpu: true, rule: cuda, runCheck: () => computed },
    { name: "gui", rule: gui, runCheck: async () => judgeGui(await session.attempt("gui", { patience }), qube) },
    prime && {
      name: "opengl",
      needsGpu: true,
      rule: offload,
      runCheck: async () => judgeOpengl(await session.attempt("opengl", { patience }), qube),
    },
    prime && {
      name: "vulkan",
      needsGpu: true,
      rule: () => [],
      runCheck: async () => judgeVulkan(await session.attempt("vulkan", { patience }), qube),
    },
    engine && {
      name: "containers",
      needsGpu: true,
      rule: containers,
      runCheck: async () => judgeEngine(await session.attempt("engine", { engine, patience }), qube, engine),
    },
  ];
  return rows.filter((row) => !!row);
}

async function judge(
  row: Row,
  facts: Facts,
  expected: Expectation,
): Promise<{ checkResult: CheckResult; tried?: CheckResult }> {
  if (row.needsGpu && expected.gpuCount === 0) return { checkResult: NO_GPU };
  if (row.needsGpu && !isAtWork(facts, expected)) return { checkResult: unchecked("The driver is not working.") };
  const seen = byFindings(row.rule(facts, expected));
  if (seen.findings.some(({ severity }) => severity === "critical")) return { checkResult: seen };
  const tried = await row.runCheck();
  return { checkResult: worstOf([seen, tried]), tried };
}
