import { afterAll, test } from "vitest";
import { playHistory } from "../support/owner/model/history.ts";
import { removeOriginals } from "../support/owner/model/worlds.ts";

afterAll(removeOriginals);

// Between them: an adopted qube, a made standalone, a template with its app qube, both releases, a moved card and a power cut.
for (const seed of [2, 4, 10, 39]) {
  test(`the owner's history ${seed}`, async ({ onTestFinished }) => {
    await playHistory(seed, onTestFinished);
  });
}
