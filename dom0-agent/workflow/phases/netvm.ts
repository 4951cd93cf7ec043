import { failure } from "../../causes/finding.ts";
import { netvmIn } from "../../config/wanted-prefs.ts";
import type { Changes } from "../../machine/change.ts";
import { changeSetting, prefsOf } from "../../machine/settings.ts";
import { CLASSES } from "../../qubes/classes.ts";
import { QubesError } from "../../qubes/errors.ts";
import type { Phase, QubeRun } from "../run.ts";

/** Before its first boot, so that a qube which is to be behind a VPN, or offline, never sees another network. */
export const netvm: Phase = {
  name: "netvm",
  isRare: true,
  async *changes(run) {
    if (!isCutOffLast(run)) yield* netvmChange(run);
  },
};

export const netvmAfterInstall: Phase = {
  name: "netvm",
  isRare: true,
  async *changes(run) {
    if (isCutOffLast(run)) yield* netvmChange(run);
  },
};

/** A standalone has no updates proxy, so it keeps the network that it has until its driver is in. */
function isCutOffLast({ qube, spec }: QubeRun): boolean {
  const { ownsRoot, lendsRoot } = CLASSES[qube.class];
  return spec.netvm === "none" && ownsRoot && !lendsRoot;
}

async function* netvmChange({ qube, spec: { netvm: wanted } }: QubeRun): Changes {
  if (!wanted) return;
  const hasPrefs = qube.entry.qube.cloneFinished || CLASSES[qube.class].ownsRoot;
  const present = netvmIn(hasPrefs ? await prefsOf(qube) : {});
  if (present === wanted) return;
  const value = wanted === "default" ? null : wanted === "none" ? "" : wanted;
  try {
    yield* changeSetting(qube, "prefs", "netvm", value, { what: `netvm: ${present} -> ${wanted}`, sign: "~" });
  } catch (error) {
    if (!(error instanceof QubesError) || error.errorClass !== "QubesVMNotStartedError") throw error;
    const message = `${qube.name} is running, and Qubes cannot connect it to ${value ?? "the default netvm"}, which is halted.`;
    throw failure("netvm-halted", { qube: qube.name, message });
  }
}
