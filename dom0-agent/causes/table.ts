import { agentCauses } from "./table/agent.ts";
import { assignmentCauses } from "./table/assignment.ts";
import { bootCauses } from "./table/boot.ts";
import { buildCauses } from "./table/build.ts";
import { cardCauses } from "./table/card.ts";
import { checkCauses } from "./table/check.ts";
import { commandCauses } from "./table/command.ts";
import { containerCauses } from "./table/container.ts";
import { displayCauses } from "./table/display.ts";
import { driverCauses } from "./table/driver.ts";
import { firstStartCauses } from "./table/first-start.ts";
import { healthCauses } from "./table/health.ts";
import { hidingCauses } from "./table/hiding.ts";
import { hostCauses } from "./table/host.ts";
import { journalCauses } from "./table/journal.ts";
import { lib32Causes } from "./table/lib32.ts";
import { libraryCauses } from "./table/library.ts";
import { lifetimeCauses } from "./table/lifetime.ts";
import { moduleCauses } from "./table/module.ts";
import { packagesCauses } from "./table/packages.ts";
import { platformCauses } from "./table/platform.ts";
import { preflightCauses } from "./table/preflight.ts";
import { programCauses } from "./table/program.ts";
import { qubesdCauses } from "./table/qubesd.ts";
import { repositoryCauses } from "./table/repository.ts";
import { runCauses } from "./table/run.ts";
import { settingsCauses } from "./table/settings.ts";
import { startCauses } from "./table/start.ts";
import { storageCauses } from "./table/storage.ts";
import { stubDomainCauses } from "./table/stub-domain.ts";
import { suspendCauses } from "./table/suspend.ts";
import { symptomCauses } from "./table/symptom.ts";
import { updateCauses } from "./table/update.ts";
import { xidCauses } from "./table/xid.ts";

/**
 * Every cause that qvm-gpu can name. All advice comes from here or from dom0's own facts, never from a guest.
 * Of two causes in one log that are equally grave and do not explain each other, the earlier row is reported first.
 */
export const causes = {
  ...platformCauses,
  ...storageCauses,
  ...assignmentCauses,
  ...startCauses,
  ...stubDomainCauses,
  ...bootCauses,
  ...driverCauses,
  ...suspendCauses,
  ...cardCauses,
  ...buildCauses,
  ...moduleCauses,
  ...lib32Causes,
  ...repositoryCauses,
  ...packagesCauses,
  ...xidCauses,
  ...libraryCauses,
  ...programCauses,
  ...containerCauses,
  ...displayCauses,
  ...symptomCauses,
  ...hostCauses,
  ...hidingCauses,
  ...firstStartCauses,
  ...healthCauses,
  ...checkCauses,
  ...commandCauses,
  ...qubesdCauses,
  ...preflightCauses,
  ...settingsCauses,
  ...agentCauses,
  ...journalCauses,
  ...lifetimeCauses,
  ...runCauses,
  ...updateCauses,
};

/** What only dom0's own programs can report. */
export const DOM0_CODES = [
  ...Object.keys({
    ...platformCauses,
    ...storageCauses,
    ...assignmentCauses,
    ...startCauses,
    ...stubDomainCauses,
    ...preflightCauses,
  }),
  "domain-not-created",
  "qrexec-timeout",
];

export type CauseCode = keyof typeof causes;

/** The work is not failed by these. It goes on once no driver of dom0 has the card. */
export const WAITS_FOR_DOM0: CauseCode[] = ["trial-boot-awaited", "gpu-driven-by-dom0"];
