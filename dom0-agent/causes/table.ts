import { cardCauses } from "./table/card.ts";
import { computeCauses } from "./table/compute.ts";
import { displayCauses } from "./table/display.ts";
import { driverCauses } from "./table/driver.ts";
import { healthCauses } from "./table/health.ts";
import { moduleCauses } from "./table/module.ts";
import { packagesCauses } from "./table/packages.ts";
import { runCauses } from "./table/run.ts";
import { startCauses } from "./table/start.ts";

/** Every cause that qvm-gpu can name. All advice comes from here or from dom0's own facts, never from a guest. */
export const causes = {
  ...startCauses,
  ...packagesCauses,
  ...cardCauses,
  ...driverCauses,
  ...moduleCauses,
  ...computeCauses,
  ...displayCauses,
  ...healthCauses,
  ...runCauses,
};

export type CauseCode = keyof typeof causes;
