import { loadConfig } from "../../config/load.ts";
import { checkQubes } from "../../health/check-qubes.ts";
import { writeMetrics } from "../../health/metrics.ts";
import { exitCodeOf } from "../../health/result.ts";
import type { Run } from "../command.ts";
import { renderHealth } from "../health-table.ts";

export const run: Run = async (names, flags) => {
  const qubes = await checkQubes(names, loadConfig(flags.config)?.specs ?? [], flags);
  if (flags.metrics) writeMetrics(flags.metrics, qubes);
  return { exitCode: exitCodeOf(qubes, names), json: { qubes }, text: renderHealth(qubes) };
};
