/** The three logs that dom0 keeps of a qube's start. */
import { closeSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { LIMITS } from "../../protocol/limits.ts";
import { checkedLog, untrusted } from "../boundary/untrusted.ts";
import { diagnose } from "../causes/diagnose.ts";
import type { Finding } from "../causes/finding.ts";
import { flattened } from "../causes/rank.ts";
import { DOM0_CODES } from "../causes/table.ts";
import { inDom0, sysPath } from "../places.ts";
import { errorCode } from "../system-error.ts";

/** `lines` is null where the log cannot be read. */
export type StartLog = { path: string; lines: string[] | null; isAbsent?: boolean };
export type StartLogs = Record<"libxl" | "stubDomain" | "console", StartLog>;

const LOG_LINES = 2000;
/** xenconsoled's own line, with which each boot begins. The time before each line is local. */
const OPENED = /^(?:\[[\d :-]+\] )?Logfile Opened\s*$/;
const CONSOLE_TIME = /(?<=^\[)\d{4}-[\d :-]{14}(?=\])/;
const LIBXL_TIME = /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{3}\+0000/;
/** libxl gives a stub domain 30 s and QEMU 60 s, so all of a start falls within this. */
const START_MS = 120_000;
const RECENT_MS = 600_000;

const OF_STUB_DOMAIN = ["stubdom-no-dma-memory", "stubdom-start-timeout", "pci-attach-timeout"];

const pathsOf = (qube: string) => ({
  // Only root can read this one.
  libxl: "/var/log/libvirt/libxl/libxl-driver.log",
  stubDomain: `/var/log/xen/console/guest-${qube}-dm.log`,
  console: `/var/log/xen/console/guest-${qube}.log`,
});

/** Gives a function that reads what the logs have gained since now. */
export function followStart(qube: string): () => StartLogs {
  const paths = pathsOf(qube);
  const [libxl, stubDomain, console] = [follow(paths.libxl), follow(paths.stubDomain), follow(paths.console)];
  return () => ({ libxl: libxl(), stubDomain: stubDomain(), console: console() });
}

/** What the logs hold of the qube's last start. */
export function lastStart(qube: string, isRunning: boolean): StartLogs {
  const paths = pathsOf(qube);
  const [stubDomain, console] = [lastBoot(read(paths.stubDomain)), lastBoot(read(paths.console))];
  const libxl = read(paths.libxl);
  // libxl's log is of all qubes and names none, so only the time can choose. Failing that, its last lines are taken.
  const started = Math.max(stubDomain.opened || 0, console.opened || 0) || libxlTime(libxl.lines?.findLast(libxlTime));
  // A line or a boot with no time is kept.
  const isOfIt = (time: number) => !(Math.abs(time - started) > START_MS);
  // A start that fails before the domain is built writes no console, so for a halted qube what is recent counts too.
  const isRecent = (time: number) => !isRunning && time > started && Math.abs(Date.now() - time) < RECENT_MS;
  const unlessOlder = ({ log, opened }: Boot) => (isOfIt(opened) ? log : keep(log, () => false));
  return {
    libxl: keep(libxl, (line) => [isOfIt, isRecent].some((fits) => fits(libxlTime(line)))),
    stubDomain: unlessOlder(stubDomain),
    console: unlessOlder(console),
  };
}

/**
 * A guest writes its console and may have taken over its stub domain, so neither may speak for the host: a forged
 * line could have us blame the host and advise `no_strict_reset`. The findings are not ranked yet.
 */
export function causesInLogs(logs: StartLogs, qube: string, ofConsole = (_code: string) => true): Finding[] {
  const causesIn = ({ lines }: StartLog, mayName: (code: string) => boolean) =>
    flattened(diagnose(lines ?? [], qube)).filter(({ code }) => mayName(code));
  return [
    ...causesIn(logs.libxl, (code) => DOM0_CODES.includes(code)),
    ...causesIn(logs.stubDomain, (code) => OF_STUB_DOMAIN.includes(code)),
    ...causesIn(logs.console, (code) => !DOM0_CODES.includes(code) && ofConsole(code)),
  ];
}

/** `opened` is NaN where the log does not tell. */
type Boot = { log: StartLog; opened: number };

function lastBoot(log: StartLog): Boot {
  const first = log.lines?.findLastIndex((line) => OPENED.test(line)) ?? -1;
  // Of a long boot only the end is read, and its oldest whole line has to do for the beginning.
  const opened = Date.parse(CONSOLE_TIME.exec(log.lines?.[first < 0 ? 1 : first] ?? "")?.[0] ?? "");
  return { log: keep(log, (_, index) => index > first), opened };
}

const libxlTime = (line = "") => Date.parse(LIBXL_TIME.exec(line)?.[0] ?? "");

function keep(log: StartLog, isKept: (line: string, index: number) => boolean): StartLog {
  return { ...log, lines: log.lines?.filter(isKept) ?? null };
}

function follow(path: string): () => StartLog {
  const from = sizeOf(sysPath(path));
  return () => keep(read(path, from), (line) => !OPENED.test(line));
}

function sizeOf(path: string): number {
  try {
    return statSync(path).size;
  } catch {
    return 0;
  }
}

function read(path: string, from = 0): StartLog {
  try {
    return { path, lines: inDom0() ? linesSince(sysPath(path), from) : null };
  } catch (error) {
    return { path, lines: null, isAbsent: errorCode(error) === "ENOENT" };
  }
}

function linesSince(path: string, from: number): string[] {
  const file = openSync(path, "r");
  try {
    const { size } = fstatSync(file);
    // A log that has shrunk was rotated.
    const position = Math.max(size < from ? 0 : from, size - LIMITS.lineBytes);
    const untrustedBytes = Buffer.alloc(LIMITS.lineBytes);
    const length = readSync(file, untrustedBytes, { position });
    return checkedLog(untrusted(untrustedBytes.subarray(0, length)), LOG_LINES);
  } finally {
    closeSync(file);
  }
}
