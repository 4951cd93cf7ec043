import { namedOrAll } from "../../config/targets.ts";
import { journalledQubes } from "../../journal/journal.ts";
import { availableDevices } from "../../qubes/pci.ts";
import { resume } from "../../workflow/resume.ts";
import type { Run } from "../command.ts";
import { workOnQubes } from "../long-command.ts";

export const run: Run = async (operands, flags) => {
  await availableDevices();
  return workOnQubes("resume", flags, (settings) => resume(namedOrAll(operands, journalledQubes()), settings));
};
