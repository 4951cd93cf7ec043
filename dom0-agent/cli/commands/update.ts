import { failure } from "../../causes/finding.ts";
import { loadConfig } from "../../config/load.ts";
import type { Spec } from "../../config/spec.ts";
import { namedOrAll } from "../../config/targets.ts";
import { nameOf } from "../../journal/entry.ts";
import { readEntry } from "../../journal/journal.ts";
import { entriesInForce } from "../../machine/open.ts";
import { inDom0 } from "../../places.ts";
import { listQubes } from "../../qubes/list.ts";
import { availableDevices } from "../../qubes/pci.ts";
import { type Inventory, readInventory } from "../../workflow/inventory.ts";
import { reconcile } from "../../workflow/reconcile.ts";
import type { Run } from "../command.ts";
import { workOnQubes } from "../long-command.ts";

export const run: Run = async (operands, flags) => {
  const configured = loadConfig(flags.config)?.specs ?? [];
  if (!inDom0()) {
    const message = "update runs Qubes' updater, which only dom0 has.";
    throw failure("usage", { message, fix: "Update the qubes with Qubes' updater. Then run here: qvm-gpu apply" });
  }
  await availableDevices();
  return workOnQubes("update", flags, async (settings) => {
    // What was last applied counts. An edit of the config is not to be reverted along with an update.
    const inventory = await readInventory([]);
    const ours = (await entriesInForce(await listQubes())).map(nameOf);
    const named = namedOrAll(operands, ours, [...inventory.qubes.keys()]);
    const roots = [...new Set(named.map((name) => rootOf(name, inventory)))];
    const names = operands.length > 0 ? roots : roots.filter((name) => ours.includes(name));
    for (const name of names) requireHoldApplied(name, configured, inventory);
    const results = await reconcile(names, inventory, { ...settings, updating: true, resuming: true, verify: true });
    return results.map((result) => ({ reverted: false, ...result }));
  });
};

/** An app qube is updated through its template. */
function rootOf(name: string, inventory: Inventory): string {
  const template = inventory.templates.get(name);
  return template ? rootOf(template, inventory) : name;
}

function requireHoldApplied(name: string, configured: Spec[], inventory: Inventory): void {
  const asked = readEntry(name)?.asked;
  const asker = configured.find((spec) => spec.holdDriver && rootOf(spec.name, inventory) === name);
  if (!asked || !asker || [asked.spec, ...asked.appSpecs].some(({ holdDriver }) => holdDriver)) return;
  const message = `The config has hold_driver for ${asker.name}, which is not in place yet, so an update could move the driver.`;
  throw failure("usage", { message, fix: `First run: qvm-gpu apply ${asker.name}` });
}
