import { expecting } from "../qubes/admin.ts";
import { readPrefs } from "../qubes/prefs.ts";
import type { Host } from "./facts.ts";

/**
 * In MiB, or null where the host's memory is unknown. Xen's own figure is always near nothing, since Qubes lends all
 * spare memory out. A running qube can be squeezed down to its `memory`, and no further.
 */
export async function memoryLeftBy(running: string[], { totalMemory, dom0Memory }: Host): Promise<number | null> {
  if (totalMemory === null) return null;
  // A disposable may be gone by now.
  const all = await Promise.all(running.map((name) => readPrefs(name).catch(expecting("QubesVMNotFoundError"))));
  return all.reduce((left, prefs) => left - Number(prefs?.memory?.value ?? 0), totalMemory - dom0Memory);
}
