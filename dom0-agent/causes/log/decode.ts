/** Turns a log's bytes into text as they come. PowerShell saves UTF-16. */
export async function* decode(bytes: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  const { start, whole } = await peek(bytes);
  if (PACKED.some((magic) => start.toString("hex").startsWith(magic))) throw new NotText();
  const decoder = new TextDecoder(encodingOf(start));
  for await (const chunk of whole) yield decoder.decode(chunk, { stream: true });
  yield decoder.decode();
}

export class NotText extends Error {}

/** gzip, xz, zstd, bzip2, zip, a journal file, PNG and JPEG: to find nothing in these would be a false comfort. */
const PACKED = ["1f8b", "fd377a585a", "28b52ffd", "425a6839", "504b0304", "4c504b5348485248", "89504e47", "ffd8ff"];

const SAMPLE_BYTES = 64;

async function peek(bytes: AsyncIterable<Uint8Array>) {
  const rest = bytes[Symbol.asyncIterator]();
  let first = Buffer.alloc(0);
  while (first.length < SAMPLE_BYTES) {
    const { done, value } = await rest.next();
    if (done) break;
    first = Buffer.concat([first, value]);
  }
  async function* whole() {
    yield first;
    yield* { [Symbol.asyncIterator]: () => rest };
  }
  return { start: first.subarray(0, SAMPLE_BYTES), whole: whole() };
}

/**
 * Only a mark decides. Without one, UTF-16 and UTF-32 are read as UTF-8 with NULs between the letters, and those are
 * dropped with the other control characters. That also reads a file to which two programs wrote, each in its own way.
 */
function encodingOf(start: Buffer): string {
  const mark = start.toString("hex", 0, 2);
  return { fffe: "utf-16le", feff: "utf-16be" }[mark] ?? "utf-8";
}
