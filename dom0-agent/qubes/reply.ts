/** The Admin API's replies and events, from bytes to values. */

type Reply =
  | { kind: "data"; data: string }
  | { kind: "error"; errorClass: string; message: string }
  /** A refusal, an unknown call or a crash in qubesd. Only qubesd's log says which. */
  | { kind: "nothing" };

export function parseReply(bytes: Buffer): Reply {
  const text = bytes.toString();
  if (text.startsWith("0\0")) return { kind: "data", data: text.slice(2) };
  const [type, errorClass, _traceback, message] = text.split("\0");
  if (type === "2" && errorClass && message !== undefined) return { kind: "error", errorClass, message };
  return { kind: "nothing" };
}

/** An event's values are left out: a guest can choose some of them. */
export interface QubesEvent {
  /** Empty for an event of the whole host. */
  qube: string;
  name: string;
}

/** The whole events at the start of `text`, and the rest, since a read may stop anywhere. */
export function parseEvents(text: string): { events: QubesEvent[]; rest: string } {
  const fields = text.split("\0");
  const events: QubesEvent[] = [];
  let start = 0;
  while (fields[start] === "1") {
    // A value may be empty, so only an empty key ends the event.
    let key = start + 3;
    while (fields[key]) key += 2;
    if (key >= fields.length - 1) break;
    events.push({ qube: fields[start + 1] ?? "", name: fields[start + 2] ?? "" });
    start = key + 1;
  }
  return { events, rest: fields.slice(start).join("\0") };
}

export function parseLines(data: string): string[] {
  return data.split("\n").filter(Boolean);
}

/** Reads words such as `class=AppVM`. */
export function parsePairs(words: string[]): Record<string, string> {
  return Object.fromEntries(
    words.flatMap((word) => {
      const at = word.indexOf("=");
      return at > 0 ? [[word.slice(0, at), word.slice(at + 1)]] : [];
    }),
  );
}
