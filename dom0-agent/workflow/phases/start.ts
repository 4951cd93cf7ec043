import { hasCause } from "../../causes/findings-of.ts";
import type { Changes } from "../../machine/change.ts";
import { agree } from "../../machine/consent.ts";
import { ensure } from "../../machine/ensure.ts";
import { restartOwed } from "../../machine/pending-boot.ts";
import { CLASSES } from "../../qubes/classes.ts";
import { readVolume } from "../../qubes/volumes.ts";
import type { Phase, Run } from "../run.ts";
import { askedDigest, templateOf } from "../untouched.ts";
import { hasWorkWithoutGpu, setDevicesAside } from "./devices.ts";
import { prefChanges } from "./prefs.ts";

export const start: Phase = {
  name: "start",
  async *changes(run) {
    const { qube } = run;
    const isStale = qube.boot !== null && (restartOwed(qube) === "prefs" || (await runsOnOldRoot(run)));
    try {
      yield* bootOrRescue(run, isStale ? "restart the qube" : "start the qube", isStale ? qube.boot : null);
    } catch (error) {
      // A management qube learns of the holder only from the start that fails.
      if (!hasCause(error, "pci-in-use") || !hasWorkWithoutGpu(run)) throw error;
      yield* setDevicesAside(run, []);
      yield* bootOrRescue(run, "start without the GPU", isStale ? qube.boot : null);
    }
  },
};

/** A qube that cannot boot its own kernel is started on dom0's. The phase "kernel" then mends it. */
export async function* bootOrRescue(run: Run, what: string, laterThan: string | null): Changes {
  const { qube } = run;
  try {
    yield* ensure(qube, { power: "running", laterThan }, what);
  } catch (error) {
    const { verified, changed, work, asked } = qube.entry;
    const isUntried = !verified && qube.bootsBegun === 0 && "kernel" in changed.prefs;
    const isKernel =
      hasCause(error, "root-mount-panic", "no-bootable-kernel") ||
      (isUntried && hasCause(error, "qrexec-timeout", "pci-memory-hole"));
    if (!isKernel || !CLASSES[qube.class].ownsRoot || work.onDom0Kernel || asked.skipDom0) throw error;
    if (qube.entry.qube.origin === "adopted" && !isUntried) {
      const statement = `${qube.name} does not boot its own kernel. It will be started on dom0's, repaired, and switched back.`;
      await agree(qube, [{ topic: "rescue", about: [], statement }]);
    }
    qube.record({ work: { onDom0Kernel: "rescue" } });
    yield* prefChanges(run);
    try {
      yield* ensure(qube, { power: "running" }, "start on dom0's kernel");
    } catch {
      // So the kernel was not at fault.
      qube.record({ work: { onDom0Kernel: null } });
      yield* prefChanges(run);
      throw error;
    }
  }
}

/** We have changed its template, in this command or since the qube was verified. The owner's own updates can wait. */
async function runsOnOldRoot(run: Run): Promise<boolean> {
  const [{ qube }, template] = [run, templateOf(run)];
  if (!template) return false;
  const isChangedNow = template.reporter.result.changed;
  if (isChangedNow && qube.around.isPlan) return true;
  const isChanged = isChangedNow || qube.entry.verified?.template?.asked !== askedDigest(template);
  return isChanged && (await readVolume(qube.name, "root")).isOutdated;
}
