/** The recordings of dnf 5 and akmods are still true. With --update, this writes them again. */
import { expect, onTestFinished, test } from "vitest";
import { DNF5_STORIES } from "../../simulator/comparison/fedora-stories.ts";
import { outline, recordingOf } from "../../simulator/comparison/outline.ts";
import { witness } from "../../simulator/comparison/witness.ts";
import { hasAkmods, NEEDS_AKMODS } from "./akmods-guest.ts";
import { openComparedFedora } from "./compared.ts";

test.for(Object.keys(DNF5_STORIES))("the real guest shows what is recorded: %s", async (name, { skip }) => {
  skip(name === "akmods" && !hasAkmods, NEEDS_AKMODS);
  const guest = await openComparedFedora(name);
  onTestFinished(guest.close);
  const shown = outline(await witness(guest, DNF5_STORIES[name]));
  await expect(`${JSON.stringify(shown, null, 2)}\n`).toMatchFileSnapshot(`../../../${recordingOf(name)}`);
});
