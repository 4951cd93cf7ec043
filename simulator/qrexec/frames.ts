/** The agent's framing, as seen from outside: a line that starts with a mark and goes on in JSON. */
const MARK = "qvm-gpu ";

export type Frame = { v?: number; id?: number; type?: string; [key: string]: unknown };

export function writeFrame(frame: Frame | string): string {
  return `\n${MARK}${typeof frame === "string" ? frame : JSON.stringify(frame)}\n`;
}

export function readFrame(line: Buffer): Frame | undefined {
  if (line.toString("latin1", 0, MARK.length) !== MARK) return undefined;
  try {
    return JSON.parse(line.toString("utf8", MARK.length)) ?? undefined;
  } catch {
    return undefined;
  }
}

/** Every byte of the stream, cut after each newline. */
export async function* linesOf(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    rest = Buffer.concat([rest, chunk]);
    for (let end = rest.indexOf("\n") + 1; end > 0; end = rest.indexOf("\n") + 1) {
      yield rest.subarray(0, end);
      rest = rest.subarray(end);
    }
  }
  if (rest.length > 0) yield rest;
}
