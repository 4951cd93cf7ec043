/** Every command of the manual that the simulator can run. test/support/manual.ts says how a page is read. */
import { afterAll, expect, test } from "vitest";
import { MANUAL, mentionsOf, storiesOf } from "../../support/manual.ts";
import { hostOf, removeHosts } from "./hosts.ts";
import { filledIn, terminalOn } from "./typing.ts";

afterAll(removeHosts);

/** Times, versions and the width of a column may differ from a page's. */
const outline = (text) => text.replace(/\d+/g, "0").replace(/\s+/g, " ");

async function play({ host, steps }, onTestFinished) {
  const type = terminalOn(await hostOf(host, onTestFinished));
  const outputs = [];
  for (const { line, exitCode, output: quoted } of steps) {
    for (const one of quoted ?? []) expect(outline(outputs.join("\n"))).toContain(outline(one));
    if (quoted) continue;
    const result = await type(line);
    expect(result.exitCode, `$ ${line}\n${result.output}`).toBe(exitCode);
    outputs.push(result.output);
  }
  return outputs;
}

const [tour, ...stories] = MANUAL.flatMap((page) => storiesOf(page).map((story) => ({ page, ...story })));

test.concurrent("the README's tour makes an Ollama qube on a stock host, and outlives a broken update", async (t) => {
  const outputs = await play(tour, t.onTestFinished);
  expect(outputs.join("\n")).toMatch(/\[gpu-not-hidden\].*ollama: verified.*\[update-reverted\]/s);
  expect(outputs.at(-1)).toMatch(/^ollama +ok +01:00\.0/m);
});

for (const story of stories) {
  test.concurrent(`the blocks of ${story.page}, on the ${story.host} host`, (t) => play(story, t.onTestFinished));
}

const mentions = new Map(MANUAL.flatMap(mentionsOf).map((one) => [`${filledIn(one.line)} (${one.exitCode})`, one]));

for (const [title, mention] of mentions) {
  const host = mention.line.startsWith("qvm-gpu init") ? "hidden" : "working";
  test.concurrent(`in a sentence or a table: ${title}`, (t) => play({ host, steps: [mention] }, t.onTestFinished));
}
