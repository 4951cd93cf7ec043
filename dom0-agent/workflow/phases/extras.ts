import { goalOf, goalsWhenOn, OPTION_NAMES, OPTIONS } from "../../config/options.ts";
import type { Changes } from "../../machine/change.ts";
import { busyAddresses } from "../../machine/holders.ts";
import { hasWrittenRoot } from "../../machine/pending-boot.ts";
import { CLASSES } from "../../qubes/classes.ts";
import { goal, goalKey } from "../goal.ts";
import { restartIfPending } from "../restart.ts";
import type { Phase, QubeRun } from "../run.ts";
import { stepChanges, undoDroppedSteps } from "../steps.ts";
import { askedDigest } from "../untouched.ts";

export const extras: Phase = {
  name: "extras",
  async *changes(run) {
    if (CLASSES[run.qube.class].ownsRoot) yield* options(run);
    yield* restartIfPending(run);
    for (const [index, step] of run.spec.steps.entries()) {
      yield* stepChanges(run, step, index + 1);
      yield* restartIfPending(run);
    }
    yield* undoDroppedSteps(run);
  },
};

/** The user's steps may need the GPU. The options do not. */
export const extrasWhileBlocked: Phase = {
  name: "extras",
  isRare: true,
  async *changes(run) {
    const { qube, hardware } = run;
    if (qube.context.isPlan) return;
    const isBlocked =
      qube.entry.changed.setAside.length > 0 || (await busyAddresses(qube, hardware.addresses)).length > 0;
    if (isBlocked) yield* options(run);
    qube.record({ work: { builtFor: askedDigest(run) } });
  },
};

export async function* optionGoals(run: QubeRun, { readByDriver }: { readByDriver: boolean }): Changes {
  const { qube, spec } = run;
  for (const option of OPTION_NAMES.filter((name) => Boolean(OPTIONS[name].isReadByDriver) === readByDriver)) {
    const { name, args, what } = goalOf(option, spec);
    const { features, isApartFromDriver } = OPTIONS[option];
    // A template that has an option only for its app qubes does not run it itself.
    const needsReboot = readByDriver || Boolean(features && qube.entry.asked.spec[option]);
    const isOff = !spec[option];
    const wasOn = goalsWhenOn(option).some((on) => qube.entry.guest.goals.includes(goalKey(on.name, on.args)));
    if (isOff && !wasOn && !run.guest.canAsk) continue;
    yield* goal(run, name, args, what, { isRemoval: isOff, isApartFromDriver, needsReboot });
  }
}

async function* options(run: QubeRun): Changes {
  const { qube, spec } = run;
  yield* optionGoals(run, { readByDriver: false });
  // An option that is switched off takes its packages along, also one that the config now lists by name.
  const { extraPackages: packages } = spec;
  if (packages.length > 0 && (spec.lib32 || (hasWrittenRoot(qube) && !qube.context.isPlan)))
    yield* goal(run, "packages", { packages }, `install ${packages.join(" ")}`);
}
