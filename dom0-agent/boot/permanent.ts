/** The option for every boot: a line in /etc/default/grub, and a script that keeps an entry without it in the menu. */
import { createHash } from "node:crypto";
import { OPTION } from "../host/hide-option.ts";
import { blockOf, withBlock, withoutBlock } from "./block.ts";
import type { BootTexts } from "./files.ts";
import { KERNEL_LINE, section } from "./menu.ts";

/** `kept` is the owner's own list, which ours must repeat. */
export interface PermanentHiding {
  kept: string[];
  added: string[];
}

const ADVICE = "# Only the last such option counts, so name further devices here. To undo: qvm-gpu hide --undo";
const RECORD = /^# It added (\S+) to (\S+)\r?\n/m;

export const RESCUE_TITLE = "Qubes, with no device hidden by its address";

/** A pipe ends as its last command does, so nothing in here can make grub2-mkconfig fail. */
export const RESCUE_SCRIPT = `#!/bin/sh
# From qvm-gpu hide: Qubes' first entry again, for the day that new hardware shifts the PCI addresses.
"\${0%/*}/20_linux_xen" 2>/dev/null | sed -n '/^menuentry /,/^}/ {
  s/^menuentry .*/menuentry "${RESCUE_TITLE}" --id qvm-gpu-unhidden {/
  s/ rd[.]qubes[.]hide_pci=[^ ]*//g
  /^[[:space:]]*savedefault$/d
  p
  /^}/q
}'
`;

export const isOurRescue = (script: string | null) => script?.includes("# From qvm-gpu hide") === true;

export function permanentLines(variable: string, { kept, added }: PermanentHiding): string[] {
  const option = OPTION + [...kept, ...added].join(",");
  return [
    `# It added ${added.join(",")} to ${kept.join(",") || "nothing"}`,
    ADVICE,
    `${variable}="$${variable} ${option}"`,
  ];
}

export function permanentHidingIn({ defaults }: Pick<BootTexts, "defaults">): PermanentHiding | undefined {
  const [, added, kept] = RECORD.exec(blockOf(defaults) ?? "") ?? [];
  return added && kept ? { added: added.split(","), kept: kept === "nothing" ? [] : kept.split(",") } : undefined;
}

export const withPermanentHiding = (defaults: string | null, lines: string[]) =>
  withBlock(defaultsWithoutUs(defaults), lines);

/** What the owner has put between our marks, or into our line, stays. */
export function defaultsWithoutUs(defaults: string | null): string | null {
  const lines = (blockOf(defaults) ?? "").replace(RECORD, "").replace(`${ADVICE}\n`, "");
  return withoutBlock(
    defaults,
    withoutAdded(lines, permanentHidingIn({ defaults })).replace(/^(\w+)="\$\1"\r?\n/m, ""),
  );
}

/** The menu that we replaced if nothing has changed ours since, and otherwise today's less our part. */
export function menuWithoutUs({ menu, oldMenu, defaults }: BootTexts): string | null {
  if (menu === null) return null;
  if (oldMenu?.startsWith(sealOf(menu))) return oldMenu.slice(sealOf(menu).length);
  return lessOurPart(menu, defaults);
}

export function lessOurPart(menu: string, defaults: string | null): string {
  const ours = permanentHidingIn({ defaults });
  return menu.replace(section("42_qvm_gpu"), "").replace(KERNEL_LINE, (line) => withoutAdded(line, ours));
}

/** Heads the copy of the old menu, and names the new one by its digest. */
export function sealOf(menu: string): string {
  const digest = createHash("sha256").update(menu, "latin1").digest("hex");
  return `# qvm-gpu hide --undo puts back what follows, while the SHA-256 of grub.cfg is ${digest}\n`;
}

function withoutAdded(text: string, { kept, added }: PermanentHiding = { kept: [], added: [] }): string {
  const options = [...text.matchAll(/ rd\.qubes\.hide_pci=([^\s"']*)/g)];
  const ours =
    options.find(([, list]) => added.length > 0 && list === [...kept, ...added].join()) ??
    options.findLast(([, list = ""]) => list.split(",").some((entry) => added.includes(entry)));
  if (!ours) return text;
  const rest = (ours[1] ?? "").split(",").filter((entry) => !added.includes(entry));
  const option = rest.length === 0 || rest.join() === kept.join() ? "" : ` ${OPTION}${rest.join(",")}`;
  return text.slice(0, ours.index) + option + text.slice(ours.index + ours[0].length);
}
