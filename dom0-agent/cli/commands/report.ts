import { loadConfig } from "../../config/load.ts";
import { gatherReport } from "../../health/report/gather.ts";
import { renderReport } from "../../health/report/markdown.ts";
import type { Run } from "../command.ts";

export const run: Run = async (names, flags) => {
  const report = await gatherReport(names, loadConfig(flags.config)?.specs ?? [], flags.timeout);
  return { exitCode: 0, json: report, text: renderReport(report) };
};
