/** The recordings that the simulated guest is held to are still true. With --update, this writes them again. */
import { expect, onTestFinished, test } from "vitest";
import { outline, recordingOf } from "../../simulator/comparison/outline.ts";
import { STORIES } from "../../simulator/comparison/stories.ts";
import { witness } from "../../simulator/comparison/witness.ts";
import { openCompared } from "../harness/compared.ts";

test.for(Object.keys(STORIES))("the real guest shows what is recorded: %s", async (name) => {
  const guest = await openCompared(name);
  onTestFinished(guest.close);
  const shown = outline(await witness(guest, STORIES[name]));
  await expect(`${JSON.stringify(shown, null, 2)}\n`).toMatchFileSnapshot(`../../../${recordingOf(name)}`);
});
