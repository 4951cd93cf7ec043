/** A piece of a log in two forms, which have the same lines. */
export interface Passage {
  /** As it was written, and safe to print. */
  shown: string;
  /** The programs' own words, for matching. */
  bare: string;
}

/** Also as `cat -v`, syslog, JSON and Xen's console log spell them out. */
const COLOURS = /(?:\p{Cc}(?<![\t\n\r])|\^\[|#033|\\(?:e|033|x1b|u001b))\[[\d;?]{0,24}[A-Za-z]|\.\[[\d;]{0,12}[mHJK]/gu;
const LINE_BREAKS = /\r\n?|[\v\f\u0085\u2028\u2029]/g;
const UNPRINTABLE = /[^\P{C}\t\n]/gu;

const DATE = /(?:\d{4}[-/]\d\d[-/]\d\d[T ]|[^\s\d]{3,5} \d\d? )/;
const PREFIXES = [
  /[>|]/, // Quoted in a forum or a mail.
  /<\d>/, // dmesg --raw
  /[a-z]{4,6} ?:[a-z]{3,6} ?:/, // dmesg --decode
  /\[[\w :.,+-]{0,30}\d[:.]\d[\w :.,+-]{0,20}\]/, // dmesg, Xorg, Xen's console log
  /\[ ?[TC]\d{1,7}\]/, // The kernel's caller id.
  new RegExp(
    `(?:[A-Z][a-z]{2} )?${DATE.source}?\\d\\d:\\d\\d:\\d\\d[\\d.,:+Z-]{0,20}(?: [A-Z]{3,4}(?= \\S+ kernel:))?`,
  ),
  /(?:[\w.-]{1,64} )?(?:kernel|[\w./@()-]{1,64}\[\d{1,7}\]):/, // The journal's host and unit.
  /#\d{1,3} \d{1,5}\.\d{1,3}/, // docker build
  /[\w.-]{1,31}:(?:out|err):/, // qubes-vm-update
];
const PREFIX = new RegExp(`^(?: ?(?:${PREFIXES.map(({ source }) => source).join("|")})){0,8} ?`, "gm");

/** What stands between the words of one sentence once a paste, JSON or syslog has put it on one line. */
const FILLER = /NVRM: ?|\[ ?\d{1,7}\.\d{6}\] ?|\\[nrt]|#012|\*\*+ ?/g;
const QUOTES = /\\?["`\u2018\u2019\u201c\u201d\u201e\u00ab\u00bb]|\\'|&(?:quot|#39|#x27|apos);/g;

export function passage(text: string): Passage {
  const shown = text
    .replaceAll("\0", "")
    .replace(LINE_BREAKS, "\n")
    .replace(COLOURS, "")
    .replace(UNPRINTABLE, "")
    .replace(/[^\S\n]{2,}|[^\S\n ]/g, " ")
    .replace(/ ?\n\s*/g, "\n");
  return { shown, bare: shown.replace(PREFIX, "").replace(FILLER, "").replace(QUOTES, "'") };
}
