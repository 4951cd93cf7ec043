import { goal } from "../goal.ts";
import type { Phase } from "../run.ts";
import { optionGoals } from "./extras.ts";

export const build: Phase = {
  name: "build",
  async *changes(run) {
    // The driver's install brings it along.
    yield* goal(run, "guard", {}, "install the guard that keeps updates from booting a kernel with no module", {
      holdsAtFirst: true,
      isApartFromDriver: true,
    });
    yield* goal(
      run,
      "module",
      { flavour: run.guest.chosen?.driver.flavour ?? null },
      "build the module for the next kernel",
    );
    yield* optionGoals(run, { readByDriver: true });
  },
};
