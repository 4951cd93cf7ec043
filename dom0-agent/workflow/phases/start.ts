import { Failure } from "../../causes/finding.ts";
import { findingsOf, hasCause } from "../../causes/findings-of.ts";
import type { Changes } from "../../machine/change.ts";
import { agree } from "../../machine/consent.ts";
import { ensure } from "../../machine/ensure.ts";
import { pendingRestart } from "../../machine/pending-boot.ts";
import { CLASSES } from "../../qubes/classes.ts";
import { readVolume } from "../../qubes/volumes.ts";
import { startToBuild } from "../borrow.ts";
import { tryRemedies } from "../remedies/try-remedies.ts";
import type { Phase, QubeRun } from "../run.ts";
import { askedDigest, templateOf } from "../untouched.ts";
import { hasWorkWithoutGpu, setDevicesAside } from "./devices.ts";
import { prefChanges } from "./prefs.ts";

export const start: Phase = {
  name: "start",
  async *changes(run) {
    const { qube } = run;
    const isStale = qube.boot !== null && (pendingRestart(qube) === "prefs" || (await runsOnOldRoot(run)));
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

/** What dom0's kernel does not mend may be the card's doing. */
export async function* bootOrRescue(run: QubeRun, what: string, laterThan: string | null): Changes {
  try {
    yield* bootOnEitherKernel(run, what, laterThan);
  } catch (error) {
    yield* tryRemedies(run, error, "dom0", () => ensure(run.qube, { power: "running" }, "start again"));
  }
}

/**
 * A qube that does not come up on its own kernel is started on dom0's. The phase "kernel" then mends it. A missing
 * kernel or GRUB shows only as a timeout, so that start is also how we tell it from the other causes of one.
 */
async function* bootOnEitherKernel(run: QubeRun, what: string, laterThan: string | null): Changes {
  const { qube } = run;
  try {
    yield* ensure(qube, { power: "running", laterThan, startBy: (start) => startToBuild(run, start) }, what);
  } catch (error) {
    const { work, asked } = qube.entry;
    const mayBeKernel = hasCause(error, "root-mount-panic", "no-bootable-kernel", "qrexec-timeout");
    if (!mayBeKernel || !CLASSES[qube.class].ownsRoot || work.onDom0Kernel || asked.skipDom0) throw error;
    await agreeToRescue(run, error);
    qube.record({ work: { onDom0Kernel: "rescue" } });
    yield* prefChanges(run);
    try {
      yield* ensure(qube, { power: "running" }, "start on dom0's kernel");
    } catch (again) {
      qube.record({ work: { onDom0Kernel: null } });
      yield* prefChanges(run);
      throw afterBothKernels(error, again);
    }
  }
}

/** No yes is needed where it is we who have just switched the qube to its own kernel. */
async function agreeToRescue({ qube }: QubeRun, failedStart: unknown): Promise<void> {
  const { verified, changed } = qube.entry;
  const isUntried = !verified && qube.bootsBegun === 0 && "kernel" in changed.prefs;
  if (qube.entry.qube.origin !== "adopted" || isUntried) return;
  const statement = `${qube.name} did not come up on its own kernel. It will be started on dom0's and, if it comes up there, repaired and switched back.`;
  await agree(qube, [{ topic: "rescue", about: [], statement }]).catch((refusal) => {
    throw new Failure([...findingsOf(refusal), ...findingsOf(failedStart)]);
  });
}

/** The second timeout's advice leaves out the qube's own kernel and GRUB, which that start did not use. */
function afterBothKernels(onItsOwn: unknown, onDom0s: unknown): unknown {
  const [[first, ...others], [second]] = [findingsOf(onItsOwn), findingsOf(onDom0s)];
  if (first?.code !== "qrexec-timeout" || second?.code !== "qrexec-timeout") return onItsOwn;
  const message = `${first.message} It did not answer on dom0's kernel either.`;
  const evidence = [...new Set([...first.evidence, ...second.evidence])];
  return new Failure([{ ...second, message, evidence }, ...others]);
}

/** We have changed its template, in this command or since the qube was verified. The owner's own updates can wait. */
async function runsOnOldRoot(run: QubeRun): Promise<boolean> {
  const [{ qube }, template] = [run, templateOf(run)];
  if (!template) return false;
  const isChangedNow = template.reporter.result.changed;
  if (isChangedNow && qube.context.isPlan) return true;
  const isChanged = isChangedNow || qube.entry.verified?.template?.asked !== askedDigest(template);
  return isChanged && (await readVolume(qube.name, "root")).isOutdated;
}
