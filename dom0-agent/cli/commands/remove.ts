import { namedOrAll } from "../../config/targets.ts";
import { entryIfReadable, journalledQubes } from "../../journal/journal.ts";
import { traitsOf } from "../../qubes/classes.ts";
import { remove } from "../../workflow/remove.ts";
import type { Run } from "../command.ts";
import { eachQube } from "../each-qube.ts";

/** An app qube has to go before its template. */
const templatesLast = (names: string[]) => names.toSorted((a, b) => Number(isTemplate(a)) - Number(isTemplate(b)));
const isTemplate = (name: string) => traitsOf(entryIfReadable(name)?.asked.spec).lendsRoot;

export const run: Run = (operands, flags) =>
  eachQube("remove", (existing) => templatesLast(namedOrAll(operands, journalledQubes(), existing)), remove, flags);
