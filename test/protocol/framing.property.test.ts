import fc from "fast-check";
import { expect, test } from "vitest";
import { frame, frameBody, LineTooLong, lines } from "../../protocol/framing.ts";

async function* inPieces(bytes, sizes) {
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    const size = sizes[turn % sizes.length];
    yield bytes.subarray(at, at + size);
    at += size;
  }
}

async function collect(chunks, maxBytes) {
  const found = [];
  for await (const line of lines(chunks, maxBytes)) found.push(line);
  return found;
}

const sizes = fc.array(fc.integer({ min: 1, max: 64 }), { minLength: 1 });

test("frames come back whole, however the stream is cut and whatever a profile prints between them", async () => {
  const item = fc.record({
    noise: fc.string({ unit: "binary" }),
    message: fc.record({ text: fc.string({ unit: "binary" }) }),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(item), sizes, async (items, cuts) => {
      const bytes = Buffer.from(items.map(({ noise, message }) => noise + frame(message)).join(""));
      const bodies = (await collect(inPieces(bytes, cuts), 1000)).flatMap((line) => frameBody(line) ?? []);
      expect(bodies.map((body) => JSON.parse(body.toString()))).toEqual(items.map(({ message }) => message));
    }),
  );
});

test("a line is refused exactly when it is over the limit, with or without its newline", async () => {
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 200 }), fc.boolean(), sizes, async (length, isEnded, cuts) => {
      const reading = collect(inPieces(Buffer.from("x".repeat(length) + (isEnded ? "\n" : "")), cuts), 100);
      if (length > 100) await expect(reading).rejects.toBeInstanceOf(LineTooLong);
      else expect(await reading).toHaveLength(isEnded ? 1 : 0);
    }),
  );
});
