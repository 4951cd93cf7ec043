import { namedOrAll } from "../../config/targets.ts";
import { journalledQubes } from "../../journal/journal.ts";
import { rollback } from "../../workflow/rollback.ts";
import type { Run } from "../command.ts";
import { eachQube } from "../each-qube.ts";

export const run: Run = (operands, flags) =>
  eachQube("rollback", (existing) => namedOrAll(operands, journalledQubes(), existing), rollback, flags);
