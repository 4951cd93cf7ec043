/** A template that has run may have been updated. The daemon starts no qube, so it cannot look: it tells the owner. */
import { finding } from "../causes/finding.ts";
import { entryIfReadable, unhealthyMark } from "../journal/journal.ts";
import { isRootKnown, noteRootKnown } from "../journal/known-roots.ts";
import { CLASSES } from "../qubes/classes.ts";
import { basedOn, type Qube } from "../qubes/list.ts";
import { readPrefsIfThere } from "../qubes/prefs.ts";
import { rootRevisions } from "../qubes/volumes.ts";
import { inWords, log } from "./log.ts";
import { notify } from "./notify.ts";

/** Once for each state of the root, and only where an app qube depends on it. */
export async function warnOfChangedRoot({ name, class: kind, running }: Qube): Promise<void> {
  const { verified, qube, work } = entryIfReadable(name) ?? {};
  if (running || !CLASSES[kind].lendsRoot || !verified || work?.status !== "done") return;
  const revisions = await rootRevisions(name);
  if (isRootKnown(name, revisions, verified.root)) return;
  if ((await readPrefsIfThere(name))?.uuid?.value !== qube?.uuid) return;
  const apps = await basedOn(name);
  if (apps.length === 0) return noteRootKnown(name, revisions);

  // It may have been caught with a fault while it ran.
  const { seenIn, problem } = unhealthyMark(name) ?? {};
  const seen = seenIn === name && problem ? ` While it ran: ${problem.message}` : "";
  const message = `${name} has run since it was last checked, and may have been updated. These qubes get the changes at their next start: ${apps.join(", ")}.${seen}`;
  const body = inWords(finding("update-unverified", { qube: name, message }));
  if (!(await notify({ title: `GPU template ${name}: changed and not verified`, body, isUrgent: seen !== "" }))) return;
  log(body);
  noteRootKnown(name, revisions);
}
