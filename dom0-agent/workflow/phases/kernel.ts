import { goal } from "../goal.ts";
import type { Phase } from "../phase.ts";
import { boot } from "../power.ts";
import { guestOf, record } from "../run.ts";
import { agent } from "./agent.ts";
import { prefChanges } from "./prefs.ts";
import { repairPackages, requireSupportedGuest } from "./repos.ts";

/** On dom0's kernel, a minimal qube gets a kernel of its own, and one that stopped booting is mended. */
export const kernel: Phase = {
  name: "kernel",
  isRare: true,
  async *changes(run) {
    const { onDom0Kernel } = run.entry;
    if (!onDom0Kernel) return;
    await requireSupportedGuest(run);
    yield* repairPackages(run);
    yield* goal(run, "bootable", {}, "install a kernel, GRUB and Qubes' networking");
    if (onDom0Kernel === "rescue") {
      yield { what: "rebuild the initramfs and GRUB's config", make: () => guestOf(run).run("rebuildBoot") };
    }
    record(run, { onDom0Kernel: null, rebootOwed: "prefs" });
    yield* prefChanges(run);
    yield* boot(run, "restart on its own kernel");
    yield* agent.changes(run);
  },
};
