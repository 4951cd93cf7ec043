import { Readable } from "node:stream";
import fc from "fast-check";
import { expect, test } from "vitest";
import {
  checkedFeature,
  checkedLog,
  checkedReplies,
  OtherProtocol,
  untrusted,
  Violation,
} from "../../../dom0-agent/boundary/untrusted.ts";
import { frame } from "../../../protocol/framing.ts";

const UNSAFE = /[\p{Cc}\p{Cf}\u2028\u2029]/u;
const nasty = fc.string({
  unit: fc.oneof(fc.string({ unit: "binary", maxLength: 1 }), fc.constantFrom("\x1b[2J", "\x9b", "\u202e", "\r", "\n")),
  maxLength: 40,
});

async function read(...chunks) {
  const output = untrusted({
    stdout: Readable.from(chunks.map((chunk) => Buffer.from(chunk))),
    stderr: Readable.from([]),
  });
  const replies = [];
  for await (const reply of checkedReplies(output, [])) replies.push(reply);
  return replies;
}

test("whatever follows the mark is a violation, and no other error", async () => {
  const body = fc.oneof(
    fc.uint8Array({ minLength: 1 }),
    fc.json().map((json) => Buffer.from(json)),
  );
  await fc.assert(
    fc.asyncProperty(body, async (bytes) => {
      const error = await read("qvm-gpu ", bytes, "\n").catch((thrown) => thrown);
      expect(error instanceof Violation || error instanceof OtherProtocol).toBe(true);
    }),
  );
});

test("text in a valid frame comes out with nothing that a terminal acts on", async () => {
  await fc.assert(
    fc.asyncProperty(nasty, async (text) => {
      const [reply] = await read(
        frame({ v: 1, id: 1, type: "progress", progress: { stage: "working", percent: null, lines: [text] } }),
      );
      expect(reply.progress.lines[0]).not.toMatch(UNSAFE);
    }),
  );
});

test("nesting is counted outside strings only", async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 0, max: 12 }),
      fc.string({ unit: fc.constantFrom("[", "]", '"', "\\", "{") }),
      async (depth, text) => {
        const value = Array.from({ length: depth }).reduce((inner) => [text, inner], text);
        const reading = read(frame({ v: 1, id: 1, type: "result", value }));
        if (depth < 8) expect(await reading).toHaveLength(1);
        else await expect(reading).rejects.toThrow(/nested/);
      },
    ),
  );
});

test("features and logs come out plain", () => {
  fc.assert(
    fc.property(nasty, (text) => {
      expect(checkedFeature(untrusted(text))).toMatch(/^[ -~]*$/);
      expect(checkedLog(untrusted(Buffer.from(text))).join("")).not.toMatch(UNSAFE);
    }),
  );
});
