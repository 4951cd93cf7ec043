import { failure } from "../causes/finding.ts";
import { forgetQube, readEntry } from "../journal/journal.ts";
import type { Changes } from "../machine/change.ts";
import type { CommandContext } from "../machine/handle.ts";
import { deleteQube } from "../machine/lifetime.ts";
import { openJournalled } from "../machine/open.ts";
import { closePorts } from "../machine/ports.ts";
import { basedOn } from "../qubes/list.ts";

export async function* remove(name: string, context: CommandContext): Changes {
  const byHand = `If you want it gone: qvm-remove ${name}`;
  if (!readEntry(name)) throw failure("not-ours", { qube: name, fix: byHand });
  const { stored, qube, exists } = await openJournalled(name, context);
  // Another qube may have its name by now, and must not have its ports.
  if (!qube) yield* closePorts(stored.asked.spec, context, { isDeleted: !exists });
  if (!qube && !exists)
    return yield { what: "remove qvm-gpu's record: the qube was already gone", make: async () => forgetQube(name) };
  if (!qube) {
    forgetQube(name);
    const message = `This ${name} is not the qube that qvm-gpu knew by that name. Only the record of the old one was removed.`;
    throw failure("not-ours", { message, fix: byHand });
  }
  if (qube.entry.qube.origin !== "made") throw failure("not-ours", { qube: name });
  const users = await basedOn(name);
  if (users.length > 0)
    throw failure("template-in-use", { message: `${name} is the template of ${users.join(", ")}.` });
  yield* deleteQube(qube);
}
