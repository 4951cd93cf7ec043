import { availableDevices } from "../../qubes/pci.ts";
import { reconcile } from "../../workflow/reconcile.ts";
import { chooseQubes } from "../chosen.ts";
import type { Run } from "../command.ts";
import { watched } from "../watched.ts";

export const run: Run = async (operands, flags) => {
  const choose = chooseQubes(operands, flags);
  // Where there is no Qubes, say so before making a state folder.
  await availableDevices();
  return watched("apply", flags, async (settings) => {
    const { names, world } = await choose();
    return reconcile(names, world, settings);
  });
};
