import { Transform } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";

/** A timer that fires late may make up for this much. A link that was idle for longer saves nothing up. */
const SLACK_MS = 50;

/** A link of a fixed speed. All streams that it gives share that speed. */
export function slowLink(megabitsPerSecond: number): () => Transform {
  const bytesPerMs = (megabitsPerSecond * 1e6) / 8 / 1000;
  let freeAt = 0;
  return () =>
    new Transform({
      transform(chunk: Buffer, _encoding, done) {
        freeAt = Math.max(freeAt, performance.now() - SLACK_MS) + chunk.length / bytesPerMs;
        const waitMs = freeAt - performance.now();
        if (waitMs > 0) sleep(waitMs).then(() => done(null, chunk));
        else done(null, chunk);
      },
    });
}
