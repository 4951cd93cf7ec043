import { PassThrough } from "node:stream";
import { expect, test } from "vitest";
import { frame } from "../../../protocol/framing.ts";
import { LIMITS } from "../../../protocol/limits.ts";
import { reply } from "../../../protocol/messages.ts";
import { probeResults } from "../../../protocol/probes.ts";
import { distort } from "../../../simulator/faults/hostile.ts";

const HONEST = { v: 1, id: 1, type: "result", value: { state: "ok", vendor: "NVIDIA", renderer: "RTX" } };

/** The first megabyte that dom0 would read. */
async function heard(fault) {
  const requests = { names: new Map([[1, "probe glxinfo"]]) };
  let text = "";
  for await (const bytes of distort([fault], new PassThrough().end(frame(HONEST)), requests, new PassThrough())) {
    text += bytes;
    if (text.length > 2 ** 20) break;
  }
  return text;
}

const framesIn = (text) => text.match(/(?<=^qvm-gpu ).*/gm).map((body) => JSON.parse(body));

test("another kind of fault leaves the reply alone", async () => {
  expect(await heard("no-space")).toBe(frame(HONEST));
});

test("the endless line passes dom0's limit", async () => {
  expect((await heard("hostile-endless-line")).split("\n").at(-1).length).toBeGreaterThan(LIMITS.lineBytes);
});

test("the endless events are valid, so that only their number gives them away", async () => {
  expect(reply.parse(framesIn(await heard("hostile-endless-events")).at(-1)).type).toBe("progress");
});

test.for([
  ["hostile-escapes", "\x1b[2J"],
  ["hostile-markup", "<b>"],
  ["hostile-newline-label", "\nhostile_metric"],
])("%s keeps the reply valid, so that its text travels on", async ([fault, poison]) => {
  const [{ value }] = framesIn(await heard(fault));
  expect(value.renderer).toContain(poison);
  expect(probeResults.glxinfo.safeParse(value).success).toBe(true);
});
