import { goalOf } from "../../config/options.ts";
import { goal, holds, upgradeToken, wantsUpgrade } from "../goal.ts";
import { makeRoom } from "../room.ts";
import type { Phase } from "../run.ts";

export const install: Phase = {
  name: "install",
  async *changes(run) {
    // The held driver may be why the module does not build, and then the options' turn would never come.
    if (!run.spec.holdDriver && run.guest.canAsk) {
      const { name, args, what } = goalOf("holdDriver", run.spec);
      yield* goal(run, name, args, what, { isRemoval: true, isApartFromDriver: true });
    }
    const { packages = [], flavour = null } = run.guest.chosen?.driver ?? {};
    // Beside lib32 they may be 32-bit ones, such as Steam, and so come after the options.
    const wanted = { packages, extra: run.spec.lib32 ? [] : run.spec.extraPackages, flavour };
    const hasDriver = await holds(run, "driver", { ...wanted, extra: [] });
    if (!hasDriver && !run.qube.entry.work.installing) {
      yield* makeRoom(run);
      run.qube.record({ work: { installing: true } });
    }
    // Before any package comes, so that the qube keeps its windows whichever later step fails.
    yield* goal(run, "xorg", {}, "keep NVIDIA's files out of the GUI's X server");
    if (wantsUpgrade(run)) {
      const hints = { comingNext: packages };
      yield* goal(run, "upgraded", upgradeToken(run), "upgrade all packages", { needsReboot: true, hints });
    }
    const names = [...(hasDriver ? [] : packages), ...wanted.extra].join(" ") || "the driver";
    // Extra packages share the driver's transaction, but by themselves are no reason to reboot.
    yield* goal(run, "driver", wanted, `install ${names}`, { needsReboot: !hasDriver });
  },
};
