/** What apply and status say and do about a qube that machine/renamed-or-restored.ts recognises. */
import { type Finding, finding } from "../causes/finding.ts";
import { ifDenied } from "../causes/findings-of.ts";
import { type Entry, nameOf } from "../journal/entry.ts";
import { entryIfReadable } from "../journal/journal.ts";
import { couldBeSameQube, entryOfOldQube, hasGpuPrefs } from "../machine/renamed-or-restored.ts";
import { qubeGone } from "../qubes/errors.ts";
import type { Qube } from "../qubes/list.ts";
import { readPrefsIfThere } from "../qubes/prefs.ts";
import { type Inventory, noteTemplate } from "./inventory.ts";

/** One that the config does not name keeps what was asked of the old qube, or it would lose its options. */
export async function askToTakeOver(names: string[], inventory: Inventory): Promise<void> {
  inventory.toTakeOver.push(...names);
  for (const name of names.filter((one) => inventory.qubes.has(one) && !inventory.specs.has(one))) {
    const former = await entryOfOldQube(name, await inventory.prefsAtFirst(name));
    if (!former) continue;
    const { source: _, ...asked } = former.asked.spec;
    const spec = { ...asked, name };
    inventory.specs.set(name, spec);
    await noteTemplate(inventory, spec);
  }
}

/** For a qube of the journal whose UUID no qube of its name has. */
export async function whatBecameOf(entry: Entry, qubes: Qube[]): Promise<Finding[]> {
  const name = nameOf(entry);
  const alike: string[] = [];
  for (const other of qubes) {
    const prefs = await readPrefsIfThere(other.name);
    const isUnknown = prefs && entryIfReadable(other.name)?.qube.uuid !== prefs.uuid?.value;
    // A management qube may list a source, and not its devices.
    if (isUnknown && (await couldBeSameQube(entry, other.name, prefs).catch(ifDenied(false)))) alike.push(other.name);
  }
  const [likeliest] = alike.includes(name) ? [name] : alike;
  if (!likeliest)
    return qubeGone(
      name,
      qubes.some((one) => one.name === name),
    ).findings;
  const command = `qvm-gpu apply ${alike.length > 1 && likeliest !== name ? "NEW-NAME" : likeliest} --take-over`;
  const words =
    likeliest === name
      ? {
          message: `${name} has another UUID than the qube that qvm-gpu knew, and the prefs of a GPU qube.`,
          fix: `If you restored it from a backup, manage it again with: ${command}`,
        }
      : {
          message: `The ${name} that qvm-gpu knew is gone. Its settings are like those of ${alike.join(" and ")}, which qvm-gpu does not know.`,
          fix: `If you renamed it, rename it in the config too, and run: ${command}`,
        };
  return [finding("qube-gone", words)];
}

/** For a qube of which the journal has nothing. */
export async function findingsIfItLooksSetUp(name: string): Promise<Finding[]> {
  const prefs = await readPrefsIfThere(name);
  return prefs && hasGpuPrefs(prefs) ? [finding("no-record", { qube: name })] : [];
}
