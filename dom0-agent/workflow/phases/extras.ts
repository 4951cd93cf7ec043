import { plainText } from "../../boundary/plain-text.ts";
import type { Step } from "../../config/spec.ts";
import { goal } from "../goal.ts";
import { outsideHolder } from "../holder.ts";
import type { Changes, Phase } from "../phase.ts";
import { restartIfOwed } from "../restart.ts";
import { type Run, record } from "../run.ts";
import { askedDigest } from "../standing.ts";

export const extras: Phase = {
  name: "extras",
  async *changes(run) {
    if (run.class !== "app") yield* options(run);
    yield* restartIfOwed(run);
    for (const step of run.spec.steps) {
      yield* stepChanges(run, step);
      yield* restartIfOwed(run);
    }
    if (run.class !== "app") yield* tidy(run);
  },
};

/** The user's steps may need the GPU. The options do not. */
export const extrasWhileBlocked: Phase = {
  name: "extras",
  isRare: true,
  async *changes(run) {
    const isBlocked = run.entry.setAside.length > 0 || (await outsideHolder(run));
    if (isBlocked && run.settings.mode === "apply") yield* options(run);
    record(run, { builtFor: askedDigest(run) });
  },
};

async function* options(run: Run): Changes {
  const { prime, zeroSwap, containers: engine } = run.spec;
  const desktop = run.spec.fullDesktop || run.appsWantDesktop;
  yield* goal(run, "prime", { on: prime }, `${prime ? "install" : "remove"} nvrun`, { holdsAtFirst: !prime });
  const swappiness = zeroSwap ? "set vm.swappiness to 0" : "put vm.swappiness back";
  yield* goal(run, "zeroSwap", { on: zeroSwap }, swappiness, { holdsAtFirst: !zeroSwap });
  const containers = engine ? `set up ${engine} with NVIDIA's container toolkit` : "undo the container set-up";
  yield* goal(run, "containers", { engine }, containers, { holdsAtFirst: !engine });
  yield* goal(run, "desktop", { on: desktop }, `${desktop ? "set up" : "undo"} the full desktop`, {
    holdsAtFirst: !desktop,
    needsReboot: run.spec.fullDesktop,
  });
  // An option that is switched off takes its packages along, also one that the config now lists by name.
  const { extraPackages: packages } = run.spec;
  if (packages.length > 0 && run.rootChanged && run.settings.mode === "apply")
    yield* goal(run, "packages", { packages }, `install ${packages.join(" ")}`);
}

function stepChanges(run: Run, step: Step): Changes {
  const options = { needsReboot: step.reboot };
  if (step.kind === "file") return goal(run, "file", step.file, `write ${step.file.path}`, options);
  if (step.kind === "command")
    return goal(run, "command", step.command, `run: ${plainText(step.command.run).trim()}`, options);
  return goal(run, "packages", { packages: step.packages }, `install ${step.packages.join(" ")}`, options);
}

function tidy(run: Run): Changes {
  const { steps, extraPackages } = run.spec;
  const files = steps.flatMap((step) => (step.kind === "file" ? [step.file.path] : []));
  const ofSteps = steps.flatMap((step) => (step.kind === "packages" ? step.packages : []));
  const packages = [...(run.driver?.packages ?? []), ...extraPackages, ...ofSteps];
  return goal(run, "tidy", { files, packages }, "undo any files and packages that the config no longer lists", {
    holdsAtFirst: true,
  });
}
