import { readPrefsIfThere } from "../qubes/prefs.ts";
import type { Host } from "./facts.ts";

/**
 * In MiB, or null where the host's memory is unknown. Xen's own figure is always near nothing, since Qubes lends all
 * spare memory out. A running qube can be squeezed down to its `memory`, and no further.
 */
export async function memoryLeftBy(running: string[], { totalMemory, dom0Memory }: Host): Promise<number | null> {
  if (totalMemory === null) return null;
  // A disposable may be gone by now.
  const all = await Promise.all(running.map(readPrefsIfThere));
  return all.reduce((left, prefs) => left - Number(prefs?.memory?.value ?? 0), totalMemory - dom0Memory);
}

/** The most that a start can get: all but what dom0 and the qubes without memory balancing keep. */
export async function mostMemoryBeside(running: string[], { totalMemory, dom0Memory }: Host): Promise<number | null> {
  if (totalMemory === null) return null;
  const fixed = (await Promise.all(running.map(readPrefsIfThere))).filter((prefs) => prefs?.maxmem?.value === "0");
  return fixed.reduce((left, prefs) => left - Number(prefs?.memory?.value ?? 0), totalMemory - dom0Memory);
}
