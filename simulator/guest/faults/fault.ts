import type { Disk } from "../disk.ts";
import type { System } from "../system.ts";

/**
 * A fault with neither `harm` nor `upset` is a circumstance: the tools ask for it by name, and it
 * lasts for the run. The others strike once in a run, as soon as there is something to strike.
 */
export type Fault = {
  does: string;
  /** It shows when the driver starts, so a running guest starts its driver again. */
  isOfCard?: true;
  /** Changes the disk, until that is repaired. False if there is nothing to harm yet. */
  harm?(disk: Disk, rootBytes: number): boolean;
  /** Changes a guest that has booted, and shows in full only until its next boot. */
  upset?(system: System): boolean;
};

/** A harm that waits until the disk has what it needs. */
export function when(
  applies: (disk: Disk) => boolean,
  does: string,
  harm: (disk: Disk, rootBytes: number) => void,
): Fault {
  return {
    does,
    harm(disk, rootBytes) {
      if (!applies(disk)) return false;
      harm(disk, rootBytes);
      return true;
    },
  };
}
