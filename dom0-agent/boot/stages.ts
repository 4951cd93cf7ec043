/** The three things that hide can have to do. Each shows its change, asks, and makes it. */
import { type Finding, finding } from "../causes/finding.ts";
import { hiddenAddresses } from "../host/hide-option.ts";
import { noteHiding } from "../host/hiding.ts";
import { type PciFunction, readBootId, readKernelRelease } from "../host/sysfs.ts";
import { type Agree, difference, editsTo, make, show } from "./change.ts";
import { type BootTexts, FILES } from "./files.ts";
import { xenEntries } from "./menu.ts";
import { lessOurPart, menuWithoutUs, RESCUE_SCRIPT, RESCUE_TITLE, sealOf } from "./permanent.ts";
import { checkSyntax, checkTrialPossible, checkUnsigned, generateMenu, notUnderstood } from "./set-up.ts";
import { type Trial, withFlag, withoutTrial, withTrial } from "./trial.ts";

export interface Dom0 {
  kernelLine: string;
  functions: PciFunction[];
}

export interface Result {
  changed: boolean;
  findings: Finding[];
}

/** The entry is that of `menu`, the one that would be made permanent, for the kernel that is known to boot. */
export async function arrangeTrial(texts: BootTexts, menu: string, trial: Trial, agree: Agree): Promise<boolean> {
  await checkTrialPossible(texts);
  const entries = xenEntries(menu);
  const entry = entries.find(({ kernel }) => kernel.endsWith(`-${readKernelRelease()}`)) ?? entries[0];
  if (!entry) throw notUnderstood("grub2-mkconfig makes no entry for Qubes.");
  const custom = withTrial(texts.custom, entry, trial);
  await checkSyntax(FILES.custom.path, custom);
  const edits = editsTo(texts, { custom, environment: withFlag(texts.environment, readBootId() ?? "1") });
  if (edits.length > 0)
    await agree(show(edits), `The next boot, and only that one, will hide ${trial.addresses.join(", ")}.`);
  async function* steps() {
    yield* edits;
    noteHiding(trial.addresses, "trial-next");
  }
  await make(steps(), { isAllOrNone: true });
  return edits.length > 0;
}

/** `next.menu` is what grub2-mkconfig makes before our change. The entry without the option is ready before the option is. */
export async function makePermanent(
  texts: BootTexts,
  next: { defaults: string | null; menu: string },
  trial: Trial,
  agree: Agree,
): Promise<Result> {
  const edits = editsTo(texts, { rescue: RESCUE_SCRIPT, defaults: next.defaults });
  const leftovers = editsTo(texts, withoutTrial(texts));
  const others = difference(lessOurPart(texts.menu ?? "", texts.defaults), lessOurPart(next.menu, texts.defaults));
  const lines = [
    ...show(edits),
    `Regenerate ${FILES.menu.path} with grub2-mkconfig, and keep the old one as ${FILES.oldMenu.path}.`,
    ...(others.length > 0 ? ["That also changes these lines, as the next kernel update would:", ...others] : []),
    ...show(leftovers),
  ];
  await agree(lines, `The trial boot went well. Every boot from now on will hide ${trial.addresses.join(", ")}.`);
  async function* steps() {
    yield* edits;
    const menu = await generateMenu(trial.list);
    if (!menu.includes(RESCUE_TITLE)) throw notUnderstood(`${FILES.rescue.path} makes no entry without the option.`);
    yield* editsTo(texts, { oldMenu: sealOf(menu) + menuWithoutUs(texts), menu });
    yield* leftovers;
    noteHiding(trial.addresses, "hidden");
  }
  await make(steps(), { isAllOrNone: true });
  return { changed: true, findings: [] };
}

/** Every boot hides them already. All that can be left is a trial's own lines. */
export async function clearAway(
  { kernelLine, functions }: Dom0,
  texts: BootTexts,
  cards: string[],
  agree: Agree,
): Promise<Result> {
  const edits = editsTo(texts, withoutTrial(texts));
  if (edits.length > 0) {
    await checkUnsigned(kernelLine);
    await agree(show(edits), "What is left of the trial boot will be taken out.");
  }
  const exposed = cards.filter((address) => !hiddenAddresses(kernelLine, functions).includes(address));
  async function* steps() {
    yield* edits;
    noteHiding(cards, exposed.length > 0 ? "not-hidden" : "hidden");
  }
  await make(steps(), { isAllOrNone: false });
  const message = `The usual entry of the boot menu hides ${exposed.join(", ")}, but this boot was made without that.`;
  const findings = exposed.length > 0 ? [finding("gpu-not-hidden", { message, fix: "Restart the computer." })] : [];
  return { changed: edits.length > 0, findings };
}
