import { hasCause } from "../../causes/findings-of.ts";
import { readVolume } from "../../qubes/volumes.ts";
import { setDevicesAside } from "../assignments.ts";
import { agree } from "../consent.ts";
import type { Changes, Phase } from "../phase.ts";
import { boot } from "../power.ts";
import { type Run, record } from "../run.ts";
import { hasWorkWithoutGpu } from "./devices.ts";
import { prefChanges } from "./prefs.ts";

export const start: Phase = {
  name: "start",
  async *changes(run) {
    if (run.running && run.entry.rebootOwed !== "prefs" && !(await runsOnOldRoot(run))) return;
    try {
      yield* bootOrRescue(run, run.running ? "restart the qube" : "start the qube");
    } catch (error) {
      // A management qube learns of the holder only from the start that fails.
      if (!hasCause(error, "pci-in-use") || !hasWorkWithoutGpu(run)) throw error;
      yield* setDevicesAside(run);
      yield* bootOrRescue(run, "start without the GPU");
    }
  },
};

/** A qube that cannot boot its own kernel is started on dom0's. The phase "kernel" then mends it. */
export async function* bootOrRescue(run: Run, what: string): Changes {
  try {
    yield* boot(run, what);
  } catch (error) {
    const isUntried = !run.entry.verified && run.result.boots === 0 && "kernel" in run.entry.before.prefs;
    const isKernel =
      hasCause(error, "root-mount-panic", "no-bootable-kernel") ||
      (isUntried && hasCause(error, "qrexec-timeout", "pci-memory-hole"));
    if (!isKernel || run.class === "app" || run.entry.onDom0Kernel || run.entry.skipDom0) throw error;
    if (run.entry.origin === "adopted" && !isUntried) {
      await agree(
        run,
        "rescue",
        `${run.name} does not boot its own kernel. It will be started on dom0's, repaired, and switched back.`,
      );
    }
    record(run, { onDom0Kernel: "rescue" });
    yield* prefChanges(run);
    try {
      yield* boot(run, "start on dom0's kernel");
    } catch {
      // So the kernel was not at fault.
      record(run, { onDom0Kernel: null });
      yield* prefChanges(run);
      throw error;
    }
  }
}

async function runsOnOldRoot(run: Run): Promise<boolean> {
  if (run.class !== "app" || !run.after?.result.changed) return false;
  return run.settings.mode === "plan" || (await readVolume(run.name, "root")).isOutdated;
}
