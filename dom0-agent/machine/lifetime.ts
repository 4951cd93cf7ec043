/** Makes, grows and deletes a qube. */
import { finding } from "../causes/finding.ts";
import { startsWithHost } from "../host/autostart.ts";
import { forgetQube, writeEntry } from "../journal/journal.ts";
import { createBlank, fillFromSource, removeQube } from "../qubes/acts/lifetime.ts";
import { copyMenu } from "../qubes/acts/menu.ts";
import { setPref } from "../qubes/acts/settings.ts";
import { growVolume } from "../qubes/acts/volumes.ts";
import { CLASSES } from "../qubes/classes.ts";
import { isRunning } from "../qubes/list.ts";
import { readPrefs } from "../qubes/prefs.ts";
import { GIB } from "../qubes/volumes.ts";
import type { Changes } from "./change.ts";
import { agree, noteConsent, stopQuestion } from "./consent.ts";
import { ensure } from "./ensure.ts";
import type { ManagedQube, QubeHandle } from "./handle.ts";
import { closePorts } from "./ports.ts";

export async function* makeQube(qube: ManagedQube): Changes {
  const { source, cloneFinished } = qube.entry.qube;
  if (cloneFinished || !source) return;
  const { making, ownsRoot } = CLASSES[qube.class];
  const blank = { name: qube.name, class: qube.class, source };
  yield {
    what: `${making.verb} ${source}`,
    async make() {
      if (!qube.uuid) {
        await createBlank(blank);
        qube.record({ qube: { uuid: (await readPrefs(qube.name)).uuid?.value ?? null } });
      }
      if (ownsRoot) {
        if (await isRunning(source)) qube.context.warn(finding("source-running", { qube: qube.name }));
        await fillFromSource(qube, blank);
        await copyMenu(source, qube.name);
      }
      // qubesd copies this to a disposable from its app qube.
      if (startsWithHost(await readPrefs(qube.name))) await setPref(qube, "autostart", null);
      await setPref(qube, "label", (await readPrefs(source)).label?.value ?? "black");
      qube.record({ qube: { cloneFinished: true } });
    },
  };
}

export async function* growItsRoot(qube: QubeHandle, bytes: number): Changes {
  qube.record({ work: { rootGrownTo: bytes } });
  yield { what: `grow the root volume to ${bytes / GIB} GiB`, make: () => growVolume(qube, "root", bytes) };
}

export async function* deleteQube(qube: QubeHandle): Changes {
  const { name, boot } = qube;
  const statement = `${name} will be ${boot ? "shut down and " : ""}deleted, with all the files in it.`;
  await agree(qube, [{ topic: "remove", about: [], statement }]);
  if (boot) noteConsent(qube, stopQuestion(qube, [{ qube: null, boot }]));
  // A journal that cannot be written stops this now, and not once the qube is gone.
  writeEntry(qube.entry);
  yield* ensure(qube, { power: "halted", isToBeDeleted: true });
  // First, so that a crash leaves no rule for a name that is free.
  yield* closePorts(qube.entry.asked.spec, qube.context, { isDeleted: true });
  yield { what: "delete the qube", make: () => removeQube(qube) };
  forgetQube(name);
}
