import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { alternate } from "../alternate.ts";
import { ratio } from "../figure.ts";
import { openHost, TWO_TEMPLATES } from "../host.ts";
import type { Measure } from "../measure.ts";

/** qvm-gpu's own time is not scaled, so a faster clock would make it weigh too much. */
const TIME_SCALE = 0.02;

export const sharing: Measure = async function* (folder, { rounds = 1, small }) {
  const scale = small ? 0.001 : TIME_SCALE;
  async function apply(...flags: string[]) {
    await using host = await openHost(mkdtempSync(join(folder, "run-")), { time_scale: scale });
    return await host.qvmGpu("apply", "-c", TWO_TEMPLATES, ...flags);
  }
  const { together, inTurn } = await alternate(rounds, {
    together: () => apply(),
    inTurn: () => apply("--max-concurrency", "1"),
  });
  yield ratio(`one at a time, against side by side (time_scale ${scale})`, inTurn, together);
};
