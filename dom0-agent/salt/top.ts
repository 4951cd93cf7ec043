/** A top file says which of the formula's states each qube gets. */
import { matchesGlob } from "../config/glob.ts";
import { quoted } from "../config/problems.ts";
import type { Node } from "../config/tree.ts";
import type { Draft } from "../config/write.ts";
import type { SaltFile } from "./file.ts";
import { entriesOf, type Imported, settingsOf } from "./imported.ts";

const FORMULA = /^nvidia[-_]driver(\.|$)/;

/** By what follows the formula's name, with the names of its earlier versions. */
const STATES: [RegExp, Draft["settings"]][] = [
  [/^(|init|create|disable_nouveau|[fd]\d+(-disable-nouveau)?|d13m\.(standalone|template))$/, {}],
  [/^(prime|any-prime|d13m\.prime)$/, { prime: true }],
  [/^(zero_swap|any-minimize-swap)$/, { zero_swap: true }],
  [/^full_desktop$/, { full_desktop: true }],
  [/^revert_desktop$/, { full_desktop: false }],
];

/** Also tells the top file of the qubes that it names outright, so that they are asked for in their turn. */
export function statesOf(top: SaltFile, qube: string, { notes }: Imported): Draft["settings"][] {
  const environments = entriesOf(top.viewOf(qube).tree, "A top file");
  return environments
    .flatMap(({ value }) => entriesOf(value, "An environment of a top file"))
    .flatMap(({ key: target, value }) => {
      const items = value.kind === "list" ? value.items : [value];
      const states = items.flatMap((item) => (item.kind === "text" ? known(item.text, target, notes) : []));
      const patterns = patternsOf(target, items);
      if (states.length === 0) return [];
      if (!patterns)
        notes.add(`Left out the target ${quoted(target)}: only names, lists and globs can be matched here.`);
      for (const pattern of patterns ?? []) {
        if (!/[*?[]/.test(pattern)) top.mentioned.add(pattern);
        else notes.add(`The target ${quoted(pattern)} was matched only against the qubes that these files name.`);
      }
      return patterns?.some((pattern) => matchesGlob(qube, pattern)) ? states : [];
    });
}

export function takeStates(top: SaltFile, name: string, imported: Imported): void {
  const states = statesOf(top, name, imported);
  if (states.length === 0 && !imported.qubes.has(name)) return;
  const settings = settingsOf(imported, name);
  if (!states.some((state) => Object.keys(state).length === 0)) {
    imported.notes.add(`${name}: the top file does not give it the driver, but qvm-gpu will.`);
  }
  if (settings.full_desktop && !states.some((state) => "full_desktop" in state)) {
    imported.notes.add(
      `${name}: full_desktop is on as the pillar asks, though the top file does not give it that state.`,
    );
  }
  Object.assign(settings, ...states);
}

function known(state: string, target: string, notes: Imported["notes"]): Draft["settings"][] {
  const row = FORMULA.test(state) ? STATES.find(([name]) => name.test(state.replace(FORMULA, ""))) : undefined;
  if (!row)
    notes.add(`Left out the state ${quoted(state)} of ${quoted(target)}: it is not the formula's. See "steps".`);
  return row ? [row[1]] : [];
}

/** Undefined for a target that needs Salt's grains, pillars or node groups, or that is a regular expression. */
function patternsOf(target: string, items: Node[]): string[] | undefined {
  const match = items.flatMap((item) => (item.kind === "map" ? item.entries : [])).find(({ key }) => key === "match");
  const matcher = match?.value.kind === "text" ? match.value.text : "compound";
  const listed = (names: string) => names.split(",").map((name) => name.trim());
  const byMatcher = new Map([
    ["glob", [target]],
    ["list", listed(target)],
    ["compound", target.split(" or ").flatMap((part) => (part.startsWith("L@") ? listed(part.slice(2)) : part))],
  ]);
  const patterns = byMatcher.get(matcher);
  return patterns?.every((pattern) => /^([\w.*?-]|\[!?\w+\]|\[!?\w-\w\])+$/.test(pattern)) ? patterns : undefined;
}
