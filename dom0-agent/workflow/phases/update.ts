import { diagnose } from "../../causes/diagnose.ts";
import { type Finding, failure, finding, isCritical } from "../../causes/finding.ts";
import { problemOf } from "../../journal/entry.ts";
import type { Changes } from "../../machine/change.ts";
import { isInOwnersBoot } from "../../machine/observe.ts";
import { beforeGuestWrite, noteRestartNeeded, requireSameQube } from "../../machine/pending-boot.ts";
import { afterUpdate, recordUpdate, runQubesUpdater, type UpdaterRun } from "../../machine/update-root.ts";
import { basedOn, listQubes } from "../../qubes/list.ts";
import { restart } from "../restart.ts";
import type { Phase, QubeRun } from "../run.ts";
import { hasUpdaterFailed } from "../update.ts";
import { repairPackages } from "./repos.ts";

const QUOTED_LINES = 20;

export const update: Phase = {
  name: "update",
  isRare: true,
  async *changes(run) {
    const { qube, guest, reporter } = run;
    const stage = qube.entry.work.update?.stage;
    if (stage !== "pending" && stage !== "updating") return;
    await requireSameQube(qube);
    // A revision holds the root as a boot found it. So what was done in an earlier boot has to be committed first.
    if (stage === "pending" && (qube.bootsBegun === 0 || isInOwnersBoot(qube))) yield* restart(run, "restart");

    let last = yield* tryUpdater(run);
    const isChanged = stage === "updating" || last.outcome === "updated" || last.outcome === "failed";
    // It may only have met another package manager, or an install that can be finished.
    if (last.outcome === "failed") last = yield* tryUpdater(run);
    // Whatever it left is repaired and verified like a whole update, and reverted only if that fails.
    const findings = last.outcome === "failed" || last.outcome === "not-begun" ? causesOf(run, last) : [];
    reporter.result.findings.push(...findings);
    if (isChanged) {
      await noteRestartNeeded(qube, "guest");
      guest.noteChangeForNextBoot();
      reporter.result.changed = true;
    }
    recordUpdate(qube, { stage: isChanged ? "updated" : "unchanged", problem: problemOf(findings) });
  },
};

export const keepUpdate: Phase = {
  name: "update",
  isRare: true,
  async *changes({ qube, reporter }) {
    if (!qube.entry.work.update?.problem) qube.remember({ work: { revertedUpdate: undefined } });
    else if (!hasUpdaterFailed(reporter.result)) reporter.warn(finding("update-failed", { qube: qube.name }));
    recordUpdate(qube, { stage: "passed" });
    await afterUpdate(qube);
    const apps = reporter.result.changed ? await basedOn(qube.name) : [];
    const running = (await listQubes()).flatMap(({ name, running }) => (running && apps.includes(name) ? name : []));
    const message = `These qubes still run on the root volume of ${qube.name} from before the update: ${running.join(", ")}.`;
    const fix = "Restart them when it suits you.";
    if (running.length > 0) reporter.warn(finding("template-updated", { severity: "info", message, fix }));
  },
};

async function* tryUpdater(run: QubeRun): Changes<UpdaterRun> {
  const { qube, guest, reporter } = run;
  // The updater stops at an install that was cut short.
  yield* repairPackages(run);
  await beforeGuestWrite(qube);
  if (!guest.isCurrent) throw failure("guest-died", { qube: qube.name });
  return yield* runQubesUpdater(qube, (progress) => reporter.tell({ type: "progress", progress }));
}

function causesOf({ qube: { name: qube } }: QubeRun, { exitCode, lastLines }: UpdaterRun): Finding[] {
  const named = diagnose(lastLines, qube).filter(isCritical);
  const message = `Qubes' updater did not finish in ${qube}${exitCode === undefined ? "" : `, and exited with ${exitCode}`}.`;
  const evidence = named.length > 0 ? [] : lastLines.slice(-QUOTED_LINES);
  return [...named, finding("update-failed", { qube, message, evidence })];
}
