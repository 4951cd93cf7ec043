/** Reduces what a guest showed to what stays the same from one day and one machine to the next. */

const STREAMS = ["out", "err", "status", "text"];

export const recordingOf = (story) => `test/fixtures/real-guest/${story}.json`;

const LEFT_OUT = [
  // These depend on what is cached, and on which packages there are: the simulator has few.
  /^((Get|Hit|Ign|Err):\d|Fetched |\(\d+\/\d+\): |Last metadata)|^(?!\[).*B\/s \| |^ +\d+ +Unable to connect/,
  /^(\(Reading database|Selecting previously|Preparing to unpack|Processing triggers|Preconfiguring)/,
  /^(The following additional|Suggested packages|Recommended packages|New leaves)|^ {2}[a-z0-9][\w.+:* -]*$/,
  /^ \S+ depends on |^ +Package \S+ (is|which) |^ +- (package|conflicting) /,
  /^(Sign command|Signing |Public certificate|Certificate or key|Binary .*sign-file|#)|peermem/,
  // These tell at which of its files update-initramfs ran out of room.
  /^dracut-install: |echo: I\/O error|^E: .*\/hooks\//,
  // These tell of the stand-in template, and of this machine's firmware.
  /apt-utils is not installed|stand-in|type of root file system|UEFI Firmware Settings|^Warning: skipped OpenPGP checks/,
  // akmods tries to load what it has built, and the real guest has no devices and no systemd.
  /^find: '\/sys\/devices'|^modprobe: ERROR: missing parameters|^Running in chroot, ignoring command 'restart'/,
];

const VARIABLE: [RegExp, string][] = [
  [/^(Unpacking|Setting up|Removing) \S+ \(/, "$1 PACKAGE ("],
  [/^(Inst|Conf) \S+ \(.*/, "$1 PACKAGE"],
  [/^pmstatus:.*:[\d.]+:(.*?) \S+ \(\w+\)$/, "pmstatus:PACKAGE:N:$1 PACKAGE"],
  [/^ \S+ +x86_64 .*/, " PACKAGE x86_64"],
  [/^( {2}\w+ *:) \S+ +\d+\/\d+/, "$1 PACKAGE N/N"],
  [/^\[ *\d+\/\d+\] (Total|Verify package files|Prepare transaction|[A-Z]\w+ing)?.*/, "[N/N] $1"],
  [/^\d+\t.*/, "PID COMMAND"],
  [/for repository "\w+"/, "for repository ID"],
  [/^cp: error writing '.*'/, "cp: error writing FILE"],
  [/\bhttps?:\/\/[^\s'>]+/g, "URL"],
  [/(?<!\w)\d[\w.+~-]*(?<![.-])/g, "N"],
  [/(N [kM]?B\/)?N ([kM]|[KMG]i)?B\b/g, "SIZE"],
  [/\.{3,}/g, "..."],
  [/\s+/g, " "],
];

const shapeOf = (line) => VARIABLE.reduce((shape, rule) => shape.replace(...rule), line).trimEnd();

function shapesOf(text) {
  const lines = text.split(/[\r\n]/).filter((line) => line.trim() && !LEFT_OUT.some((sign) => sign.test(line)));
  return [...new Set(lines.map(shapeOf))].sort();
}

function outlineOf(key, value) {
  if (key === "all" || key === "rootFreeBytes") return undefined;
  if (key === "evidence") return shapesOf(value.join("\n"));
  if (typeof value !== "string") return value;
  if (STREAMS.includes(key)) return shapesOf(value).length > 0 ? shapesOf(value) : undefined;
  if (key === "version") return Number.parseInt(value, 10);
  return /kernel$|renderer/i.test(key) ? shapeOf(value) : value;
}

/** A tool's stream, or a file's text, becomes the sorted shapes of its lines. */
export function outline(seen) {
  const entries = Object.entries(seen).map(([name, value]) => [name.replace(/\d+\.\d+\.\d\S*/g, "N"), value]);
  return JSON.parse(JSON.stringify(Object.fromEntries(entries), outlineOf));
}
