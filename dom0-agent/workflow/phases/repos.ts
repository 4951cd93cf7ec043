import { failure } from "../../causes/finding.ts";
import { chooseDriver } from "../../driver/choose.ts";
import { requireSupported } from "../../driver/distributions.ts";
import { goal } from "../goal.ts";
import type { Changes, Phase } from "../phase.ts";
import type { Run } from "../run.ts";

export const repos: Phase = {
  name: "repos",
  async *changes(run) {
    await chooseByGuest(run);
    yield* repairPackages(run);
    const what = run.distribution === "fedora" ? "enable RPM Fusion" : "enable contrib, non-free and non-free-firmware";
    yield* goal(run, "repos", {}, what);
    const on = run.driver?.nvidiaRepo ?? false;
    yield* goal(run, "nvidiaRepo", { on }, `${on ? "add" : "remove"} NVIDIA's repository`, { holdsAtFirst: !on });
  },
};

export function repairPackages(run: Run): Changes {
  return goal(run, "packagesSound", {}, "finish an interrupted package install", { holdsAtFirst: true });
}

export async function requireSupportedGuest({ name, guest }: Run) {
  const system = await guest?.ask("system");
  if (system) requireSupported(name, system.distribution, system.release);
  if (system?.keepsRoot === false) {
    throw failure("wrong-class", {
      message: `${name} says that it loses its root at shutdown, so a driver would not last.`,
    });
  }
  return system;
}

/** Preflight went by the qube's features, which may be stale or absent. */
async function chooseByGuest(run: Run): Promise<void> {
  const system = await requireSupportedGuest(run);
  if (!system || !run.guest) return;
  const seen = run.hardware.needsGuestForIds ? await run.guest.ask("gpus") : [];
  const gpuIds = [...run.hardware.gpuIds, ...seen.map(({ id }) => id)];
  run.distribution = system.distribution;
  run.driver = chooseDriver({ spec: run.spec, distribution: system.distribution, release: system.release, gpuIds });
}
