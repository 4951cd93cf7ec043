/** Takes out of a report what tells one person's machine from another's. */

const HIDDEN: [pattern: RegExp, stand: string][] = [
  [/\b[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}\b|\b[0-9a-f]{32}\b/gi, "UUID"],
  [/(serial(?:[ _]?(?:number|no))?"?\s*(?:[:=>]|is )\s*"?)[^\s"<,]+/gi, "$1SERIAL"],
  [/\b(?:[0-9a-f]{2}[:-]){5,7}[0-9a-f]{2}\b/gi, "MAC"],
  [/(?<![\w.+-])(?:\d{1,3}\.){3}\d{1,3}(?![\w+-]|\.\d)/g, "IP"],
  [/(\/home\/)[^\s/]+/g, "$1USER"],
  [/(:\/\/)[^\s/@]+@/g, "$1USER@"],
  // An Xid line names the program that was running.
  [/(\bpid=[^,]{1,20}, name=)[^,]+/g, "$1PROGRAM"],
];

/** Words of ours that a qube may happen to be named after. They hold nothing else. */
const PLAIN_KEYS = ["code", "severity", "status", "distribution", "flavour"];

/** A copy of `value` with every text redacted. `names` become qube-1, qube-2 and so on, in their order. */
export function redact<Value>(value: Value, names: string[]): Value {
  const alternatives = names.toSorted((a, b) => b.length - a.length).map((name) => name.replace(/\W/g, "\\$&"));
  // Qubes builds the names of logs, volumes and stub domains around a qube's.
  const anyName = new RegExp(
    `(?<=^|[^\\w-]|\\b(?:guest|vm)-)(?:${alternatives.join("|") || "(?!)"})(?=$|[^\\w-]|-(?:dm|copy|root|private)\\b)`,
    "g",
  );
  const hide = (text: string) =>
    HIDDEN.reduce(
      (rest, [pattern, stand]) => rest.replace(pattern, stand),
      text.replace(anyName, (name) => `qube-${names.indexOf(name) + 1}`),
    );
  return JSON.parse(JSON.stringify(value), (key, part) =>
    typeof part === "string" && !PLAIN_KEYS.includes(key) ? hide(part) : part,
  );
}
