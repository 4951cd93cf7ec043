import { afterEach, expect, test, vi } from "vitest";
import { LIMITS } from "../../../protocol/limits.ts";
import { reply } from "../../../protocol/messages.ts";
import { Replies } from "../../../vm-agent/server/replies.ts";

afterEach(() => vi.useRealTimers());

function recorded() {
  vi.useFakeTimers();
  const frames = [];
  return { frames, replies: new Replies({ on() {}, write: (text) => frames.push(text) }) };
}

const parsed = (text) => reply.parse(JSON.parse(text.slice(text.indexOf("{"))));

test("news between two ticks becomes one event, which keeps the stage", () => {
  const { frames, replies } = recorded();
  const report = replies.open(1);
  report({ stage: "installing", percent: 3 });
  report({ lines: ["one"] });
  report({ percent: 4, lines: ["two"] });
  vi.advanceTimersByTime(3 * LIMITS.progressMs);
  expect(frames.map((text) => parsed(text).progress)).toEqual([
    { stage: "installing", percent: 4, lines: ["one", "two"] },
  ]);
});

test("heartbeats come while a request is open, and only then", () => {
  const { frames, replies } = recorded();
  replies.open(1);
  vi.advanceTimersByTime(3 * LIMITS.heartbeatMs);
  replies.succeed(1, null);
  vi.advanceTimersByTime(3 * LIMITS.heartbeatMs);
  expect(frames.map((text) => parsed(text).type)).toEqual(["progress", "progress", "progress", "result"]);
});

test("a flood of the costliest characters stays within every limit", () => {
  const { frames, replies } = recorded();
  const report = replies.open(1);
  for (let tick = 0; tick < 200; tick++) {
    report({ lines: Array(150).fill("\x01".repeat(1000)) });
    vi.advanceTimersByTime(LIMITS.progressMs);
  }
  expect(parsed(frames[0]).progress.lines).toHaveLength(LIMITS.evidenceLines);
  expect(frames[0].length).toBeLessThan(LIMITS.lineBytes);
  expect(frames.reduce((sum, text) => sum + text.length, 0)).toBeLessThan(LIMITS.totalBytes);
});
