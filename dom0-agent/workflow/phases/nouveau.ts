import { isMarkedUnhealthy } from "../../journal/journal.ts";
import { goal } from "../goal.ts";
import type { Phase } from "../phase.ts";
import { restartIfOwed } from "../restart.ts";
import type { Run } from "../run.ts";

const RIVALS = /^(nouveau|nova_?core)$/i;

/** The driver loads only if nouveau has not claimed the GPU first. */
export const nouveau: Phase = {
  name: "nouveau",
  async *changes(run) {
    if (run.hardware.gpuCount === 0) {
      if (mustGuess(run)) yield* goal(run, "nouveauBlacklist", {}, "blacklist nouveau for its app qubes");
      return;
    }
    if (!run.guest) {
      const isLikely = run.distribution === "fedora" && !run.entry.verified;
      if (isLikely) yield* goal(run, "nouveauBlacklist", {}, "blacklist nouveau and restart, if it claims the GPU");
      return;
    }
    if (!(await run.guest.ask("gpus")).some(({ driver }) => RIVALS.test(driver ?? ""))) return;
    yield* goal(run, "nouveauBlacklist", {}, "blacklist nouveau", { needsReboot: true });
    yield* restartIfOwed(run);
  },
};

/** A template that never has the card cannot see what its app qubes will. Debian's packages blacklist it themselves. */
function mustGuess({ name, class: kind, spec, distribution }: Run): boolean {
  return kind === "template" && !spec.devices?.length && (distribution === "fedora" || isMarkedUnhealthy(name));
}
