import { failure } from "../../causes/finding.ts";
import { chooseDriver, type DriverChoice, type DriverQuestion } from "../../driver/choose.ts";
import { requireSupported } from "../../driver/distributions.ts";
import { nvidiaOnlyRefusal } from "../../driver/nvidia-only.ts";
import { otherDriverRefusal } from "../../driver/switch.ts";
import type { Changes } from "../../machine/change.ts";
import { goal, type QubeAndGuest } from "../goal.ts";
import { needsGuestForIds } from "../hardware.ts";
import type { Phase, QubeRun } from "../run.ts";

export const repos: Phase = {
  name: "repos",
  async *changes(run) {
    await chooseByGuest(run);
    const { distribution, driver } = run.guest.chosen ?? {};
    yield* repairPackages(run);
    const what = distribution === "fedora" ? "enable RPM Fusion" : "enable contrib, non-free and non-free-firmware";
    yield* goal(run, "repos", {}, what);
    const on = driver?.nvidiaRepo ?? false;
    yield* goal(run, "nvidiaRepo", { on }, `${on ? "add" : "remove"} NVIDIA's repository`, {
      holdsAtFirst: !on,
      isRemoval: !on,
    });
  },
};

export function repairPackages(run: QubeAndGuest): Changes {
  return goal(run, "packagesSound", {}, "finish an interrupted package install", { holdsAtFirst: true });
}

export async function requireSupportedGuest({ qube: { name }, guest }: QubeRun) {
  if (!guest.canAsk) return undefined;
  const system = await guest.session.ask("system");
  requireSupported(name, system.distribution, system.release);
  if (system.keepsRoot) return system;
  throw failure("wrong-class", {
    message: `${name} says that its root volume is reset at shutdown, so a driver would not stay installed.`,
  });
}

export function chooseFor({ spec, guest }: QubeRun, system: Omit<DriverQuestion, "spec">): DriverChoice {
  const question = { ...system, spec };
  const driver = chooseDriver(question);
  const refusal = nvidiaOnlyRefusal(question, driver);
  if (refusal) throw refusal;
  guest.chosen = { distribution: system.distribution, release: system.release, driver };
  return driver;
}

/** Preflight went by the qube's features, which may be stale or absent. */
async function chooseByGuest(run: QubeRun): Promise<void> {
  const { qube, guest, hardware } = run;
  const system = await requireSupportedGuest(run);
  if (!system) return;
  const { distribution, release } = system;
  const seen = needsGuestForIds(hardware) ? await guest.session.ask("gpus") : [];
  const wanted = chooseFor(run, { distribution, release, gpuIds: [...hardware.gpuIds, ...seen.map(({ id }) => id)] });
  const { packages, nvidiaRepo } = wanted;
  if (!(await guest.session.holds("noOtherDriver", { packages, nvidiaRepo })))
    throw otherDriverRefusal({ qube: qube.name, distribution, wanted });
}
