import type { TaskName } from "../../../protocol/actions.ts";
import { Failure, type Finding, finding } from "../../causes/finding.ts";
import { hasCause } from "../../causes/findings-of.ts";
import type { CauseCode } from "../../causes/table.ts";
import { assess } from "../../health/assess.ts";
import { gatherFacts } from "../../health/facts.ts";
import { summarize } from "../../health/summary.ts";
import type { Changes, Phase } from "../phase.ts";
import { restart } from "../restart.ts";
import { guestOf, type Run, warn } from "../run.ts";

type Repair = Exclude<TaskName, "settle" | "rebuildBoot"> | "restart";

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
    if (!run.guest) yield { what: "check that the driver is at work", transient: true, make: async () => {} };
    const tried: Repair[] = [];
    while (run.guest) {
      const findings = await examine(run);
      const untried = findings.flatMap(({ code }) => REPAIRS[code] ?? []).filter((one) => !tried.includes(one));
      const repair = untried.find((one) => canHelp(run, one));
      if (!repair) {
        if (findings.some(({ severity }) => severity === "critical"))
          throw new Failure(findings.map((found) => afterTrying(run, found, tried)));
        run.result.findings.push(...findings);
        const wasSpared = run.gpusToVerify < run.hardware.gpuCount;
        const fix = wasSpared && { fix: "To verify it with the GPU, run apply --verify while the card is free." };
        if (wasSpared || (run.gpusToVerify === 0 && !run.isAwaited))
          warn(run, finding("gpu-not-verified", { qube: run.name, ...fix }));
        return;
      }
      tried.push(repair);
      yield* make(run, repair);
      if (run.settings.mode === "plan") return;
    }
  },
};

async function examine(run: Run): Promise<Finding[]> {
  // An app qube has what its template was given.
  const { prime, containers } = run.class === "app" && run.after ? run.after.spec : run.spec;
  const facts = await gatherFacts(guestOf(run), { prime, containers });
  const [summary, last] = [summarize(facts), run.entry.verified?.summary];
  // Without the GPU, what was last seen of this driver still stands.
  run.result.summary = run.gpusToVerify === 0 && last?.driverVersion === summary.driverVersion ? last : summary;
  // A plan has already announced the changes that would mend what is found.
  if (run.settings.mode === "plan" && run.result.changed) return [];
  const template = run.class === "app" ? run.after?.name : undefined;
  return assess(facts, { qube: run.name, gpuCount: run.gpusToVerify, prime, containers, template });
}

/** The advice to run apply leads in a circle when it comes from the apply that has just tried. */
function afterTrying({ name }: Run, found: Finding, tried: Repair[]): Finding {
  const task = REPAIRS[found.code]?.find((one) => one !== "restart");
  if (!task || !tried.includes(task) || !found.fix.endsWith(`: qvm-gpu apply ${name}`)) return found;
  const fix = `qvm-gpu has tried to ${TASKS[task]}, in vain. Give the qube's whole kernel log (sudo dmesg) to qvm-gpu explain, or ask for help with the output of: qvm-gpu report ${name}`;
  return { ...found, fix };
}

function canHelp(run: Run, repair: Repair): boolean {
  if (repair === "restart") return !run.freshBoot;
  return repair !== "reinstallFirmware" || run.class !== "app";
}

async function* make(run: Run, repair: Repair): Changes {
  if (repair === "restart") {
    yield* restart(run, "restart");
    run.result.changed = true;
    return;
  }
  try {
    yield { what: TASKS[repair], make: () => guestOf(run).run(repair) };
    run.rootChanged ||= repair !== "loadDriver";
    run.freshBoot &&= repair !== "reinstallFirmware";
  } catch (error) {
    // Why a module does not load is better told by the next look than by modprobe.
    if (repair !== "loadDriver" || hasCause(error, "interrupted")) throw error;
  }
}
