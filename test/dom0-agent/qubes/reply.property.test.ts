import fc from "fast-check";
import { expect, test } from "vitest";
import { parsePrefs } from "../../../dom0-agent/qubes/prefs.ts";
import { parseEvents, parseReply } from "../../../dom0-agent/qubes/reply.ts";

const field = fc.string().filter((text) => !text.includes("\0"));
const name = fc.stringMatching(/^[a-z][a-z:-]{0,12}$/);

test("any bytes give data, an error or nothing, and only a leading 0 gives data", () => {
  fc.assert(
    fc.property(fc.constantFrom("", "0\0", "1\0", "2\0", "0"), fc.uint8Array(), (start, rest) => {
      const bytes = Buffer.concat([Buffer.from(start), rest]);
      expect(parseReply(bytes).kind === "data").toBe(bytes[0] === 0x30 && bytes[1] === 0);
    }),
  );
});

test("an error gives its class and message", () => {
  fc.assert(
    fc.property(name, field, (errorClass, message) => {
      expect(parseReply(Buffer.from(`2\0${errorClass}\0\0${message}\0`))).toEqual({
        kind: "error",
        errorClass,
        message,
      });
    }),
  );
});

test("events come out the same wherever a read stops, with empty subjects and values too", () => {
  const event = fc.record({ qube: fc.oneof(fc.constant(""), name), name, pairs: fc.array(fc.tuple(name, field)) });
  fc.assert(
    fc.property(fc.array(event), fc.integer({ min: 1, max: 40 }), (sent, size) => {
      const stream = sent
        .map(({ qube, name, pairs }) => ["1", qube, name, ...pairs.flat(), "", ""].join("\0"))
        .join("");
      const received = [];
      let unread = "";
      for (let at = 0; at < stream.length; at += size) {
        const { events, rest } = parseEvents(unread + stream.slice(at, at + size));
        received.push(...events);
        unread = rest;
      }
      expect(received).toEqual(sent.map(({ qube, name }) => ({ qube, name })));
      expect(unread).toBe("");
    }),
  );
});

test("a pref's value comes back as it was, and cannot pose as another pref", () => {
  fc.assert(
    fc.property(
      fc.string({ unit: fc.constantFrom("\\", "\n", "\r", "n", " ", "kernel default=True type=str x") }),
      (value) => {
        const escaped = value.replaceAll("\\", "\\\\").replaceAll("\n", "\\n");
        expect(parsePrefs(`kernelopts default=False type=str ${escaped}\n`)).toEqual({
          kernelopts: { value, isDefault: false },
        });
      },
    ),
  );
});
