/** What dom0 alone can see to have changed under a qube since it was verified. `status` and `health` both say so. */
import { type Finding, finding } from "../causes/finding.ts";
import type { Spec } from "../config/spec.ts";
import { cardFindings } from "../host/card-changes.ts";
import { hostDevices } from "../host/devices.ts";
import { type Entry, nameOf } from "../journal/entry.ts";
import { entryIfReadable, journalledQubes } from "../journal/journal.ts";
import { rootTemplate } from "../qubes/list.ts";
import type { Prefs } from "../qubes/prefs.ts";

export async function changesSinceVerified(entry: Entry, prefs: Prefs, specs: Spec[]): Promise<Finding[]> {
  const qube = nameOf(entry);
  const aside = entry.changed.setAside.map(({ address }) => address);
  return [
    ...cardFindings(entry, specs, await hostDevices()),
    ...templateChanges(entry, await rootTemplate(prefs)),
    ...(aside.length > 0 ? [unassignedForNowFinding(qube, aside)] : []),
  ];
}

export function unassignedForNowFinding(qube: string, addresses: string[]): Finding {
  const message = `${qube} lacks ${addresses.join(", ")} for now: that was unassigned so that the qube could start while another qube had the card.`;
  return finding("devices-set-aside", { qube, message });
}

function templateChanges(entry: Entry, template: string | undefined): Finding[] {
  const { verified, qube } = entry;
  if (!verified || !template) return [];
  const isAnother = template !== (verified.template?.name ?? qube.source ?? template);
  if (isAnother) return [finding("template-changed", { qube: nameOf(entry) })];
  return isSetUp(template) ? [] : [finding("template-rolled-back", { qube: nameOf(entry) })];
}

function isSetUp(template: string): boolean {
  const status = entryIfReadable(template)?.work.status;
  return status ? status !== "rolled-back" && status !== "rolling-back" : journalledQubes().includes(template);
}
