import type { Change } from "../../machine/change.ts";
import { ensure } from "../../machine/ensure.ts";
import { noteRestartNeeded } from "../../machine/pending-boot.ts";
import { startToBuild } from "../borrow.ts";
import { goal } from "../goal.ts";
import type { Phase } from "../run.ts";
import { prefChanges } from "./prefs.ts";
import { repairPackages, requireSupportedGuest } from "./repos.ts";

/** On dom0's kernel, a minimal qube gets a kernel of its own, and one that stopped booting is mended. */
export const kernel: Phase = {
  name: "kernel",
  isRare: true,
  async *changes(run) {
    const { qube, guest } = run;
    const { onDom0Kernel } = qube.entry.work;
    if (!onDom0Kernel) return;
    await requireSupportedGuest(run);
    yield* repairPackages(run);
    yield* goal(run, "bootable", {}, "install a kernel, GRUB and Qubes' networking");
    if (onDom0Kernel === "rescue") {
      yield* guest.writing({
        what: "rebuild the initramfs and GRUB's config",
        make: () => guest.session.run("rebuildBoot"),
      });
    }
    await noteRestartNeeded(qube, "prefs");
    qube.record({ work: { onDom0Kernel: null } });
    yield* prefChanges(run);
    // A start that has just failed is tried again as plainly as can be.
    const startBy = onDom0Kernel === "prepare" ? (start: Change) => startToBuild(run, start) : undefined;
    yield* ensure(qube, { power: "running", laterThan: qube.boot, startBy }, "restart on its own kernel");
    yield* guest.connect();
  },
};
