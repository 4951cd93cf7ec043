/** `qvm-gpu hide --undo`. */
import { Failure, finding } from "../causes/finding.ts";
import { autostartingWith } from "../host/autostart.ts";
import { noteHiding } from "../host/hiding.ts";
import { type Agree, editsTo, make, show } from "./change.ts";
import type { BootTexts } from "./files.ts";
import { hiddenByMenu } from "./menu.ts";
import { defaultsWithoutUs, isOurRescue, menuWithoutUs, permanentHidingIn } from "./permanent.ts";
import { removeDrafts } from "./root.ts";
import { checkUnsigned } from "./set-up.ts";
import type { Dom0 } from "./stages.ts";
import { trialIn, withoutTrial } from "./trial.ts";

/** The addresses that hide has added, for a trial boot or permanently. */
export function hiddenByUs(texts: BootTexts): string[] {
  return [...new Set([...(permanentHidingIn(texts)?.added ?? []), ...(trialIn(texts)?.addresses ?? [])])];
}

/** Says whether anything changed. What decides the next boot goes first, and the record of what we added goes last. */
export async function undo({ kernelLine, functions }: Dom0, texts: BootTexts, agree: Agree): Promise<boolean> {
  const menu = menuWithoutUs(texts);
  const { environment, custom } = withoutTrial(texts);
  const deciding = editsTo(texts, { environment, menu });
  const rescue = isOurRescue(texts.rescue) ? null : texts.rescue;
  const records = editsTo(texts, { custom, defaults: defaultsWithoutUs(texts.defaults), rescue, oldMenu: null });
  const edits = [...deciding, ...records];
  const freed = hiddenByUs(texts).filter((address) => !hiddenByMenu(menu, functions).includes(address));
  if (edits.length > 0) {
    await checkUnsigned(kernelLine);
    const starting = await autostartingWith(freed);
    if (starting.length > 0) throw new Failure(starting.map((qube) => finding("autostart-needs-hiding", { qube })));
    await agree(
      show(edits),
      freed.length > 0 ? `No later boot will hide ${freed.join(", ")}.` : "What hide has written will be taken out.",
    );
  }
  async function* steps() {
    yield* deciding;
    noteHiding(freed, "not-hidden");
    yield* records;
  }
  await make(steps(), { isAllOrNone: false });
  await removeDrafts();
  return edits.length > 0;
}
