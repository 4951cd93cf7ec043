import { asKnown } from "../../host/card-changes.ts";
import { AT_REST } from "../../journal/entry.ts";
import { clearUnhealthy } from "../../journal/journal.ts";
import type { Changes } from "../../machine/change.ts";
import { ensure } from "../../machine/ensure.ts";
import { isInOwnersBoot } from "../../machine/observe.ts";
import { afterUnseenStop, hasWrittenRoot } from "../../machine/pending-boot.ts";
import { listedDevices } from "../hardware.ts";
import type { Phase, QubeRun } from "../run.ts";
import { askedDigest, rootState, templateOf } from "../untouched.ts";
import { autostartOn } from "./autostart.ts";
import { haveDevices } from "./devices.ts";
import { moveBack, settledOnTemplate } from "./move.ts";

export const finish: Phase = {
  name: "finish",
  async *changes(run) {
    const { qube, guest, isNeededByAnother } = run;
    if (!guest.isVerifiedAndUntouched) {
      guest.hangUp();
      yield* returnDevices(run);
      // What is made from a running qube gets the root of its last stop.
      const laterThan = isNeededByAnother && hasWrittenRoot(qube) ? qube.boot : null;
      yield* ensure(qube, { power: "as-found", laterThan }, "start, as it was found");
    }
    if (!qube.entry.asked.skipDom0) yield* autostartOn(run);
    if (!qube.context.isPlan) await recordVerified(run);
  },
};

/** A qube that we started frees the GPU, and gets back what was set aside. A boot of the owner's is not worth that. */
export async function* leaveAfterFailure(run: QubeRun): Changes {
  const { qube, guest } = run;
  guest.hangUp();
  await afterUnseenStop(qube);
  yield* moveBack(run);
  if (isInOwnersBoot(qube)) return;
  const wasRunning = qube.boot !== null || run.oldTemplate !== undefined;
  yield* returnDevices(run);
  // One that is halted may have just failed to start, unless it is back on the template where it worked.
  if (wasRunning) yield* ensure(qube, { power: "as-found" }, "start, as it was found");
}

export async function* returnDevices(run: QubeRun): Changes {
  const { keepDevices } = run.spec;
  if (!keepDevices || run.qube.entry.changed.setAside.length > 0)
    yield* haveDevices(run, listedDevices(run, keepDevices));
}

async function recordVerified(run: QubeRun): Promise<void> {
  const { qube, guest, hardware, reporter } = run;
  const { summary, checks } = reporter.result;
  const template = templateOf(run);
  const gpus = hardware.gpus.map(asKnown);
  if (guest.isVerifiedAndUntouched || !summary)
    qube.remember({ verified: qube.entry.verified && { ...qube.entry.verified, gpus } });
  else {
    const { packages, flavour, nvidiaRepo } = guest.chosen?.driver ?? {};
    qube.remember({
      guest: {
        goals: [...guest.goals],
        driver: packages ? { packages, flavour: flavour ?? null, nvidiaRepo: nvidiaRepo === true } : null,
      },
      verified: {
        at: new Date().toISOString(),
        asked: askedDigest(run),
        template: template ? { name: template.qube.name, asked: askedDigest(template) } : null,
        root: qube.boot === null ? await rootState(run) : null,
        gpus,
        summary,
        checks,
      },
    });
  }
  clearUnhealthy(qube.name);
  qube.remember(settledOnTemplate(run));
  qube.record({
    qube: { wasEverFinished: true },
    work: { status: "done", phase: null, problem: null, unattendedTries: 0, installing: false, update: undefined },
    power: { ...AT_REST, rootWrittenIn: qube.entry.power.rootWrittenIn },
    consent: { yeses: [] },
  });
}
