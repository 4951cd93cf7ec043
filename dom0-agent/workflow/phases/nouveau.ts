import { failure } from "../../causes/finding.ts";
import { isMarkedUnhealthy } from "../../journal/journal.ts";
import { CLASSES } from "../../qubes/classes.ts";
import { goal } from "../goal.ts";
import { restart } from "../restart.ts";
import type { Phase, QubeRun } from "../run.ts";

const RIVALS = /^(nouveau|nova_?core)$/i;

/** The driver loads only if nouveau has not claimed the GPU first. */
export const nouveau: Phase = {
  name: "nouveau",
  async *changes(run) {
    if (run.gpusToVerify === 0) {
      if (mustGuess(run)) yield* goal(run, "nouveauBlacklist", {}, "blacklist nouveau for its app qubes");
      return;
    }
    if (!run.guest.canAsk) {
      const isLikely = run.guest.chosen?.distribution === "fedora" && run.qube.entry.guest.goals.length === 0;
      if (isLikely) yield* goal(run, "nouveauBlacklist", {}, "blacklist nouveau and restart, if it claims the GPU");
      return;
    }
    if (!(await isClaimed(run))) return;
    yield* goal(run, "nouveauBlacklist", {}, "blacklist nouveau", { needsReboot: true });
    if (!run.guest.isFreshBoot) yield* restart(run, "restart");
    if (run.guest.canAsk && (await isClaimed(run))) {
      const message = `nouveau still claims the GPU in ${run.qube.name}, after a boot with it blacklisted.`;
      throw failure("nouveau-bound", { message });
    }
  },
};

async function isClaimed(run: QubeRun): Promise<boolean> {
  return (await run.guest.session.ask("gpus")).some(({ driver }) => RIVALS.test(driver ?? ""));
}

/** A template that never has the card cannot see what its app qubes will. Debian's packages blacklist it themselves. */
function mustGuess({ qube, guest, spec }: QubeRun): boolean {
  const isLikely = guest.chosen?.distribution === "fedora" || isMarkedUnhealthy(qube.name);
  return CLASSES[qube.class].lendsRoot && !spec.devices?.length && isLikely;
}
