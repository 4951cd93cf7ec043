import { availableDevices } from "../../qubes/pci.ts";
import { reconcile } from "../../workflow/reconcile.ts";
import { chooseQubes } from "../choose-qubes.ts";
import type { Run } from "../command.ts";
import { workOnQubes } from "../long-command.ts";

export const run: Run = async (operands, flags) => {
  const choose = chooseQubes(operands, flags);
  // Where there is no Qubes, say so before making a state folder.
  await availableDevices();
  return workOnQubes("apply", flags, async (settings) => {
    const { names, inventory } = await choose();
    return reconcile(names, inventory, settings);
  });
};
