import { failure } from "../../causes/finding.ts";
import { namedOrAll } from "../../config/targets.ts";
import { forgetQube, journalledQubes, readEntry } from "../../journal/journal.ts";
import { removeQube } from "../../qubes/clone.ts";
import { basedOn, listQubes } from "../../qubes/list.ts";
import { stopQube } from "../../qubes/power.ts";
import { journalled } from "../../workflow/identity.ts";
import type { Done } from "../../workflow/result.ts";
import { readableEntries } from "../../workflow/world.ts";
import { requireConsent } from "../ask.ts";
import type { Flags, Run } from "../command.ts";
import { eachQube } from "../each-qube.ts";

/** An app qube has to go before its template. */
const appsFirst = (names: string[]) => names.toSorted((a, b) => Number(isApp(b)) - Number(isApp(a)));
const isApp = (name: string) => readableEntries().some(({ spec }) => spec.name === name && spec.class === "app");

export const run: Run = (operands, flags) =>
  eachQube(
    "remove",
    (existing) => appsFirst(namedOrAll(operands, journalledQubes(), existing)),
    (qube, done) => remove(qube, done, flags),
  );

async function remove(name: string, { changes }: Done, flags: Flags): Promise<void> {
  if (!readEntry(name)) throw failure("not-ours", { qube: name, fix: `If you want it gone: qvm-remove ${name}` });
  const { entry, qube } = await journalled(name);
  if (!qube) {
    forgetQube(name);
    if ((await listQubes()).some((one) => one.name === name)) {
      const message = `This ${name} is not the qube that qvm-gpu knew by that name. Only the record of the old one was removed.`;
      throw failure("not-ours", { message, fix: `If you want it gone: qvm-remove ${name}` });
    }
    changes.push("forget it: the qube was already gone");
    return;
  }
  if (entry.origin !== "made") throw failure("not-ours", { qube: name });
  const users = qube.class === "template" ? await basedOn(name) : [];
  if (users.length > 0) {
    const message = `${name} is the template of ${users.join(", ")}.`;
    throw failure("template-in-use", { message });
  }
  await requireConsent(
    `${name} will be ${qube.running ? "shut down and " : ""}deleted, with all the files in it.`,
    flags,
  );
  if (qube.running) await stopQube(name, { mayKill: true });
  await removeQube(name);
  forgetQube(name);
  changes.push("delete the qube");
}
