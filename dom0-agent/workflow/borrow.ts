/** A qube that we have just made borrows idle cores and memory for the boot in which it compiles the module. */
import { hasCause } from "../causes/findings-of.ts";
import { wantedMemory } from "../config/wanted-prefs.ts";
import { type Sharing, type Size, sizeForBuild } from "../host/idle.ts";
import { entryIfReadable } from "../journal/journal.ts";
import { withBorrowedSize } from "../machine/borrowed-size.ts";
import type { Change, Changes } from "../machine/change.ts";
import { observeDevices } from "../machine/observe.ts";
import { noteRestartNeeded } from "../machine/pending-boot.ts";
import { prefsOf } from "../machine/settings.ts";
import { CLASSES } from "../qubes/classes.ts";
import type { Inventory } from "./inventory.ts";
import type { QubeRun } from "./run.ts";

/** Takes the place of a start. */
export async function* startToBuild(run: QubeRun, start: Change): Changes {
  const { qube, reporter, sharing } = run;
  if (!sharing || !hasInstallAhead(run) || qube.entry.work.onDom0Kernel) return yield start;
  const [prefs, { assigned }] = await Promise.all([prefsOf(qube), observeDevices(qube)]);
  const own = { vcpus: Number(prefs.vcpus?.value), memory: Number(prefs.memory?.value) };
  const size = await sizeForBuild(qube.name, own, assigned.length > 0, sharing);
  if (!size) return yield start;
  reporter.result.borrowed = size;
  async function make(size: Size) {
    reporter.tell({ type: "change", what: `borrow idle cores: it builds with ${sizeInWords(size)}` });
    try {
      await withBorrowedSize(qube, size, start.make);
      // The install asks for this too, unless its source turns out to have had the driver.
      await noteRestartNeeded(qube, "guest");
    } catch (error) {
      reporter.result.borrowed = undefined;
      if (!hasCause(error, "not-enough-memory", "domain-not-created")) throw error;
      reporter.tell({ type: "change", what: `that was refused: it builds with its own ${sizeInWords(own)}` });
      await start.make();
    }
  }
  yield { ...start, make: () => make(size) };
}

export const vcpusInWords = (vcpus: number) => `${vcpus} vCPU${vcpus === 1 ? "" : "s"}`;
export const sizeInWords = ({ vcpus, memory }: Size) => `${vcpusInWords(vcpus)} and ${memory} MiB`;

/**
 * Only then is a restart sure to follow, so that borrowing costs no boot: an install that was cut off may have ended.
 * Once the qube has been ready, or its owner has started it, other qubes and other work may depend on its prefs.
 */
function hasInstallAhead({ qube: { class: kind, entry }, parent }: QubeRun): boolean {
  const { qube, work, power, asked } = entry;
  if (qube.origin !== "made" || qube.wasEverFinished || power.leaveRunning || asked.skipDom0) return false;
  if (!CLASSES[kind].ownsRoot || work.installing || work.builtFor !== null) return false;
  return !parent && !(qube.source && entryIfReadable(qube.source)?.guest.driver);
}

/** Before any qube is touched. Of those that do not wait for this one, the largest are taken to fill the other slots. */
export async function sharingFor(
  run: QubeRun,
  runs: QubeRun[],
  slots: number,
  inventory: Inventory,
): Promise<Sharing | undefined> {
  if (!hasInstallAhead(run)) return undefined;
  const waitsForIt = (other?: QubeRun): boolean => !!other && (other.qube === run.qube || waitsForIt(other.parent));
  const others = runs.filter((other) => !waitsForIt(other) && !other.guest.isVerifiedAndUntouched);
  const sizes = others.map(async ({ qube, spec }) => {
    const prefs = await inventory.prefsAtFirst(qube.nameToReadFrom);
    return { name: qube.name, vcpus: spec.vcpus ?? Number(prefs.vcpus?.value), memory: wantedMemory(spec, prefs) };
  });
  const neighbours = (await Promise.all(sizes)).sort((a, b) => b.memory - a.memory).slice(0, slots - 1);
  return { host: inventory.host, neighbours, builders: Math.min(slots, 1 + others.filter(hasInstallAhead).length) };
}
