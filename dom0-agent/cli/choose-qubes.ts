import { failure } from "../causes/finding.ts";
import { loadConfig } from "../config/load.ts";
import { configPath } from "../config/path.ts";
import { plainSpec } from "../config/spec.ts";
import { selectTargets } from "../config/targets.ts";
import { type Inventory, readInventory } from "../workflow/inventory.ts";
import { askToTakeOver } from "../workflow/take-over.ts";
import type { Flags } from "./command.ts";

/** Reads the config at once, and returns the step that asks qubesd which qubes are meant. */
export function chooseQubes(
  operands: string[],
  flags: Flags,
): () => Promise<{ names: string[]; inventory: Inventory }> {
  const config = loadConfig(flags.config);
  if (!config && operands.length === 0 && !flags.targets) {
    throw failure("config-missing", {
      message: `There is no ${configPath(undefined)}, and no qube was named.`,
      fix: "Write a config with: qvm-gpu init. Or name a qube that exists: qvm-gpu apply QUBE",
    });
  }
  const isByClass = flags.all || flags.templates || flags.standalones || flags.app;
  if (flags.takeOver && (isByClass || (operands.length === 0 && !flags.targets))) {
    throw failure("usage", {
      message: "--take-over is only for qubes that you name.",
      fix: "Name them, as in: qvm-gpu apply debian-13-nv --take-over",
    });
  }
  return async () => {
    const specs = config?.specs ?? [];
    const inventory = await readInventory(specs, config?.places);
    const names = selectTargets(operands, flags, {
      configured: specs.map((spec) => ({
        name: spec.name,
        class: spec.class ?? inventory.qubes.get(spec.name)?.class,
      })),
      known: [...inventory.specs.keys()],
      others: [...inventory.qubes.keys()],
    });
    if (flags.takeOver) await askToTakeOver(names, inventory);
    for (const name of names.filter(() => flags.upgrade)) {
      inventory.specs.set(name, { ...(inventory.specs.get(name) ?? plainSpec(name)), upgrade: true });
    }
    return { names, inventory };
  };
}
