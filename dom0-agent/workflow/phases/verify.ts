import type { TaskName } from "../../../protocol/actions.ts";
import { afterApply, Failure, type Finding, finding, isCritical } from "../../causes/finding.ts";
import { hasCause } from "../../causes/findings-of.ts";
import type { CauseCode } from "../../causes/table.ts";
import { firstOptionsOn } from "../../config/options.ts";
import { assess } from "../../health/assess.ts";
import { gatherFacts } from "../../health/facts.ts";
import { summarize } from "../../health/summary.ts";
import { runChecks } from "../../health/trials/checks.ts";
import { recordFaults } from "../../journal/check-faults.ts";
import type { Changes } from "../../machine/change.ts";
import { CLASSES } from "../../qubes/classes.ts";
import { restart } from "../restart.ts";
import type { Phase, QubeRun } from "../run.ts";
import { templateOf } from "../untouched.ts";

type Repair = Extract<TaskName, keyof typeof TASKS> | "restart";

/** What the earlier phases leave to mend. Each repair is tried once in a run, whatever the guest says. */
const REPAIRS: Partial<Record<CauseCode, Repair[]>> = {
  "driver-not-loaded": ["loadDriver", "restart"],
  "cuda-not-ready": ["loadDriver", "restart"],
  "module-missing-for-kernel": ["loadDriver", "restart"],
  "gsp-firmware-missing": ["reinstallFirmware", "restart"],
  "cdi-spec-stale": ["regenerateCdi"],
  "container-runtime-missing": ["restart"],
  "driver-library-mismatch": ["restart"],
  "restart-needed": ["restart"],
  "gpu-not-seen": ["restart"],
  "gpu-lost-to-suspend": ["restart"],
  "headers-missing": ["loadDriver", "restart"],
  "nouveau-bound": ["restart"],
  "open-module-required": ["restart"],
  "open-module-unsupported-gpu": ["restart"],
  "xorg-conf-breaks-gui": ["restart"],
};

const TASKS = {
  loadDriver: "load the driver",
  reinstallFirmware: "reinstall the GPU's firmware",
  regenerateCdi: "describe the GPUs to the container engine again",
};

export const verify: Phase = {
  name: "verify",
  async *changes(run) {
    const { qube, guest, reporter, hardware, gpusToVerify } = run;
    if (!guest.canAsk) yield { what: "check that the driver works", sign: " ", transient: true, make: async () => {} };
    const tried: Repair[] = [];
    while (guest.canAsk) {
      const findings = await examine(run);
      const untried = findings.flatMap(({ code }) => REPAIRS[code] ?? []).filter((one) => !tried.includes(one));
      const repair = untried.find((one) => canHelp(run, one));
      if (!repair) {
        if (findings.some(isCritical)) throw new Failure(findings);
        reporter.result.findings.push(...findings.map((one) => afterApply(one, qube.name, templateOf(run)?.qube.name)));
        const wasSpared = gpusToVerify < hardware.gpus.length;
        const fix = wasSpared && {
          fix: "To check it with the GPU, run apply --verify while no other qube is using the card.",
        };
        if (wasSpared || (gpusToVerify === 0 && !run.isNeededByAnother))
          reporter.warn(finding("gpu-not-verified", { qube: qube.name, ...fix }));
        return;
      }
      tried.push(repair);
      yield* make(run, repair);
      if (qube.context.isPlan) return;
    }
  },
};

async function examine(run: QubeRun): Promise<Finding[]> {
  const {
    qube,
    guest,
    reporter: { result },
    gpusToVerify,
  } = run;
  const template = templateOf(run);
  // An app qube has what its template was given.
  const options = firstOptionsOn([template?.spec, run.spec]);
  const expected = { qube: qube.name, gpuCount: gpusToVerify, template: template?.qube.name, ...options };
  // A plan only looks.
  const tried = qube.context.isPlan ? undefined : await runChecks(guest.session, expected);
  if (tried) recordFaults(qube.name, qube.boot, tried.faults);
  const facts = tried?.facts ?? (await gatherFacts(guest.session, options));
  result.checks = tried?.checks ?? result.checks;
  const [summary, last] = [summarize(facts), qube.entry.verified?.summary];
  // Without the GPU, what was last seen of this driver still stands.
  const wasSpared = gpusToVerify < run.hardware.gpus.length;
  result.summary = wasSpared && last?.driverVersion === summary.driverVersion ? last : summary;
  // A plan has already announced the changes that would mend what is found.
  if (qube.context.isPlan && result.changed) return [];
  return tried?.findings ?? assess(facts, expected);
}

function canHelp({ qube, guest }: QubeRun, repair: Repair): boolean {
  if (repair === "restart") return !guest.isFreshBoot;
  return repair !== "reinstallFirmware" || CLASSES[qube.class].ownsRoot;
}

async function* make(run: QubeRun, repair: Repair): Changes {
  const { guest } = run;
  if (repair === "restart") {
    yield* restart(run, "restart");
    run.reporter.result.changed = true;
    return;
  }
  const change = { what: TASKS[repair], make: () => guest.session.run(repair) };
  if (repair === "reinstallFirmware") guest.noteChangeForNextBoot();
  if (repair !== "loadDriver") return yield* guest.writing(change);
  try {
    yield change;
  } catch (error) {
    // Why a module does not load is better told by the next look than by modprobe.
    if (hasCause(error, "interrupted")) throw error;
  }
}
