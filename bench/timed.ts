import { join } from "node:path";
import { execa } from "execa";

export const QVM_GPU = [process.execPath, join(import.meta.dirname, "../dist/qvm-gpu.cjs")];
export const BARE_NODE = [process.execPath, "-e", "0"];

export interface Surroundings {
  env?: NodeJS.ProcessEnv;
  input?: string;
  /** What the output must hold, or the run did not do its work. */
  expected?: RegExp;
}

/** A shell takes the time. Forking this large process costs milliseconds, which would flatter every ratio. */
const STOPWATCH =
  'start=$EPOCHREALTIME; "$@"; code=$?; printf "\\ntook %s %s\\n" $start $EPOCHREALTIME >&2; exit $code';

/** Not getrusage, whose peak includes that of the parent before the exec. */
const REPORT_PEAK = join(import.meta.dirname, "report-peak.cjs");

/** Wall time, from the start of a program to its exit. */
export async function seconds(command: string[], surroundings: Surroundings = {}): Promise<number> {
  return (await timed(command, surroundings)).seconds;
}

/** The same for qvm-gpu, with the peak of its own resident memory. */
export async function secondsAndPeak(args: string[], surroundings: Surroundings) {
  const { seconds, stderr } = await timed([...QVM_GPU.toSpliced(1, 0, "-r", REPORT_PEAK), ...args], surroundings);
  return { seconds, megabytes: peakMegabytes(stderr) };
}

/** From the text of /proc/PID/status. */
export function peakMegabytes(status: string): number {
  return (Number(/^VmHWM:\s+(\d+) kB/m.exec(status)?.[1]) * 1024) / 1e6;
}

async function timed(command: string[], { env, input = "", expected }: Surroundings) {
  const { failed, stdout, stderr } = await execa("bash", ["--norc", "-c", STOPWATCH, "bash", ...command], {
    env: { ...env, LC_NUMERIC: "C" },
    input,
    reject: false,
  });
  const fault = expected ? !expected.test(stdout) && `did not print ${expected}` : failed && "failed";
  if (fault) throw new Error(`${command.join(" ")} ${fault}:\n${stdout.slice(-3000)}\n${stderr.slice(-3000)}`);
  const [, start, end] = /took (\S+) (\S+)$/.exec(stderr) ?? [];
  return { seconds: Number(end) - Number(start), stderr };
}
