/** Guests that misbehave. The real agent runs, and each of its replies is replaced on the way out. */
import type { Writable } from "node:stream";
import { setImmediate, setTimeout } from "node:timers/promises";
import { type Frame, linesOf, readFrame, writeFrame } from "../qrexec/frames.ts";
import type { Requests } from "../qrexec/requests.ts";
import { never } from "../qubesd/errors.ts";

type Bytes = Buffer | string;
/** `request` is the verb and the name that the reply is to, as in "probe smi". */
type Replace = (reply: Frame, request: string, stderr: Writable) => Iterable<Bytes | Promise<Bytes>>;

const BLOCK = "x".repeat(65536);
const DRIP_MS = 200;
const DEPTH = 100_000;
const XID = "NVRM: Xid (PCI:0000:00:06): 79, pid=0, GPU has fallen off the bus.";

/** What makes dom0 think that the qube has yet to boot. */
const LIES: Record<string, object> = {
  "probe system": { runningKernel: "6.0.0-1" },
  "probe gpus": { driver: "nouveau" },
};

export const HOSTILE: Record<string, { description: string; replace: Replace }> = {
  "hostile-endless-line": {
    description: "A reply that never ends.",
    *replace() {
      yield writeFrame('{"v":1,"value":"').trimEnd();
      for (;;) yield BLOCK;
    },
  },
  "hostile-endless-events": {
    description: "Valid progress events for ever.",
    *replace({ v, id }) {
      const event = writeFrame({ v, id, type: "progress", progress: { stage: "working", percent: null, lines: [] } });
      for (;;) yield event.repeat(500);
    },
  },
  "hostile-slow-drip": {
    description: "Five bytes a second of a reply that never ends.",
    *replace() {
      yield writeFrame("{").trimEnd();
      for (;;) yield setTimeout(DRIP_MS, " ");
    },
  },
  "hostile-silence": { description: "No reply, and no end of the call.", replace: () => [never()] },
  "hostile-stderr-flood": {
    description: "Standard error for ever.",
    *replace(_reply, _request, stderr) {
      for (;;) yield new Promise<string>((written) => stderr.write(`${BLOCK}\n`, () => written("")));
    },
  },
  "hostile-deep-nesting": {
    description: "A result of 100,000 nested arrays.",
    replace: ({ v, id }) => [
      writeFrame(`{"v":${v},"id":${id},"type":"result","value":${"[".repeat(DEPTH)}${"]".repeat(DEPTH)}}`),
    ],
  },
  "hostile-proto-keys": {
    description: "A key __proto__ in every object.",
    replace: (reply) => [writeFrame(JSON.stringify(reply).replaceAll('{"', '{"__proto__":{"polluted":true},"'))],
  },
  "hostile-wrong-id": {
    description: "Replies to requests that were never made.",
    replace: (reply) => [writeFrame({ ...reply, id: Number(reply.id) + 1000 })],
  },
  "hostile-two-results": {
    description: "Every result twice.",
    replace: (reply) => [writeFrame(reply).repeat(reply.type === "progress" ? 1 : 2)],
  },
  "hostile-invalid-utf8": {
    description: "Bytes that are not UTF-8, inside a string.",
    replace: ({ v, id }) => {
      const failure = { kind: "command-failed", detail: "\xff\xc0\xaf\xed\xa0\x80", evidence: [] };
      return [Buffer.from(writeFrame({ v, id, type: "failure", failure }), "latin1")];
    },
  },
  "hostile-escapes": {
    description: "Terminal escapes and bidirectional marks in every text.",
    replace: tainting("\x1b[2J\x1b]0;hostile\x07\x9b31m\r\u202eelitsoh\u2066"),
  },
  "hostile-markup": {
    description: "Markup in every text, and a failure that is worth a notification.",
    replace: tainting('<a href="file:///hostile"><b>hostile</b></a> &amp;', XID),
  },
  "hostile-newline-label": {
    description: "A quote, a newline and a metric in every text.",
    replace: tainting('\\"} 1\nhostile_metric{label="'),
  },
  "hostile-endless-reboot": {
    description: "After every boot, the claim that another is needed.",
    replace(reply, request) {
      if (reply.type !== "result" || !LIES[request]) return [writeFrame(reply)];
      const lie = (value: unknown) => Object.assign({}, value, LIES[request]);
      return [writeFrame({ ...reply, value: Array.isArray(reply.value) ? reply.value.map(lie) : lie(reply.value) })];
    },
  },
};

/** The agent's output, as the first hostile one of `faults` leaves it. */
export async function* distort(faults: string[], output: AsyncIterable<Buffer>, requests: Requests, stderr: Writable) {
  const replace = faults.map((name) => HOSTILE[name]?.replace).find(Boolean);
  if (!replace) return yield* output;
  for await (const line of linesOf(output)) {
    const reply = readFrame(line);
    for (const bytes of reply ? replace(reply, requests.names.get(reply.id) ?? "", stderr) : []) {
      // The host has other qubes to serve meanwhile.
      await setImmediate();
      yield bytes;
    }
  }
}

/** Adds to the fields that are free text, so that the replies stay valid. */
function tainting(poison: string, kernelLine = "NVRM:"): Replace {
  const taint = (text: string) => `${text.slice(0, 200)} ${poison}`;
  return (reply, request) => {
    const isLog = request === "probe kernelLog" && reply.type === "result";
    const texts = request === "probe smi" ? ["name", "detail"] : ["vendor", "renderer", "detail"];
    const body = JSON.stringify(isLog ? { ...reply, value: [taint(kernelLine)] } : reply, (key, value) => {
      if (texts.includes(key)) return taint(value);
      return key === "lines" || key === "evidence" ? [...value.slice(1), taint("")] : value;
    });
    return [writeFrame(body)];
  };
}
