/** Holds the simulated guest to what the real one showed. Each recordings.test.ts in test/real makes some. */
import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { DNF5_STORIES } from "./fedora-stories.ts";
import { outline, recordingOf } from "./outline.ts";
import { openSimulated } from "./simulated.ts";
import { STORIES } from "./stories.ts";
import { witness } from "./witness.ts";

const ALL = { ...STORIES, ...DNF5_STORIES };

/** Here the simulator may say less than the real program, though nothing else. All the rest must be equal. */
const ABRIDGED = ["out", "status", "text"];

test.for(Object.keys(ALL))("the simulated guest shows what the real one did: %s", async (name) => {
  const guest = await openSimulated(ALL[name]);
  onTestFinished(guest.close);
  const simulated = outline(await witness(guest, ALL[name]));
  const real = JSON.parse(readFileSync(recordingOf(name), "utf8"));

  expect(Object.keys(simulated)).toEqual(Object.keys(real));
  for (const [step, shown] of Object.entries(simulated)) {
    for (const stream of ABRIDGED.filter((one) => shown[one] && real[step][one])) {
      real[step][stream] = real[step][stream].filter((line) => shown[stream].includes(line));
    }
  }
  expect(simulated).toEqual(real);
});
