/**
 * A frame is a line: the mark, then JSON. Services run under a login shell, whose profile may print
 * anything first, with or without a newline. So a frame starts a new line, and other lines are noise.
 */
const MARK = "qvm-gpu ";
const NEWLINE = 0x0a;

export function frame(message: object): string {
  return `\n${MARK}${JSON.stringify(message)}\n`;
}

/** The JSON of a frame, or undefined for noise. */
export function frameBody(line: Buffer): Buffer | undefined {
  return line.toString("latin1", 0, MARK.length) === MARK ? line.subarray(MARK.length) : undefined;
}

export class LineTooLong extends Error {}

/** Cuts a stream into lines, and never holds more than `maxBytes` of one. An unfinished last line is dropped. */
export async function* lines(chunks: AsyncIterable<Buffer>, maxBytes: number): AsyncGenerator<Buffer> {
  let parts: Buffer[] = [];
  let length = 0;
  for await (const chunk of chunks) {
    for (let start = 0; start < chunk.length; ) {
      // A flood of empty lines is passed over without a search for each.
      while (length === 0 && chunk[start] === NEWLINE) start++;
      const newline = chunk.indexOf(NEWLINE, start);
      const end = newline === -1 ? chunk.length : newline;
      length += end - start;
      if (length > maxBytes) throw new LineTooLong(`a line of more than ${maxBytes} bytes`);
      if (end > start) parts.push(chunk.subarray(start, end));
      if (newline !== -1 && length > 0) {
        yield Buffer.concat(parts);
        parts = [];
        length = 0;
      }
      start = end + 1;
    }
  }
}
