import { failure } from "../../causes/finding.ts";
import { isMarkedUnhealthy } from "../../journal/journal.ts";
import { goal } from "../goal.ts";
import type { Phase } from "../phase.ts";
import { restart } from "../restart.ts";
import { guestOf, type Run } from "../run.ts";

const RIVALS = /^(nouveau|nova_?core)$/i;

/** The driver loads only if nouveau has not claimed the GPU first. */
export const nouveau: Phase = {
  name: "nouveau",
  async *changes(run) {
    if (run.gpusToVerify === 0) {
      if (mustGuess(run)) yield* goal(run, "nouveauBlacklist", {}, "blacklist nouveau for its app qubes");
      return;
    }
    if (!run.guest) {
      const isLikely = run.distribution === "fedora" && !run.entry.verified;
      if (isLikely) yield* goal(run, "nouveauBlacklist", {}, "blacklist nouveau and restart, if it claims the GPU");
      return;
    }
    if (!(await isClaimed(run))) return;
    yield* goal(run, "nouveauBlacklist", {}, "blacklist nouveau", { needsReboot: true });
    if (!run.freshBoot) yield* restart(run, "restart");
    if (run.guest && (await isClaimed(run))) {
      const message = `nouveau still claims the GPU in ${run.name}, after a boot with it blacklisted.`;
      throw failure("nouveau-bound", {
        message,
        fix: "Look in the qube for what loads it: /etc/modules-load.d, or a script.",
      });
    }
  },
};

async function isClaimed(run: Run): Promise<boolean> {
  return (await guestOf(run).ask("gpus")).some(({ driver }) => RIVALS.test(driver ?? ""));
}

/** A template that never has the card cannot see what its app qubes will. Debian's packages blacklist it themselves. */
function mustGuess({ name, class: kind, spec, distribution }: Run): boolean {
  return kind === "template" && !spec.devices?.length && (distribution === "fedora" || isMarkedUnhealthy(name));
}
