/** Answers the shims of one guest, through FIFOs in its runtime folder. */
import { execFileSync } from "node:child_process";
import { constants, existsSync, mkdirSync, openSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { Socket } from "node:net";
import { dirname, join, relative } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import { quoted } from "../../link/script.ts";
import type { Disk } from "../disk.ts";
import { complain, elapse, isKilled, type Run } from "../run.ts";
import type { System } from "../system.ts";
import { isTool, runTool } from "../tools/table.ts";
import { confinedCommand, makeLinksRelative, TIDY } from "./confine.ts";
import { moveReplacementsAside } from "./replaced.ts";
import { HOST_MOUNT, RUNTIME_LINK } from "./shim.ts";

const OPEN_TRIES = 5000;

/** Serves until the guest's power goes. */
export function serve(system: System): void {
  const { disk, machine } = system;
  const calls = join(machine.runtime, "calls");
  rmSync(calls, { recursive: true, force: true });
  mkdirSync(calls);
  writeFileSync(join(calls, "server"), `${process.pid}\n`);
  execFileSync("mkfifo", [join(calls, "requests")]);
  disk.remove(RUNTIME_LINK);
  symlinkSync(relative(dirname(disk.path(RUNTIME_LINK)), machine.runtime), disk.path(RUNTIME_LINK));

  // Open for writing too, or the FIFO would end whenever no shim has it open.
  const requests = new Socket({ fd: openSync(join(calls, "requests"), constants.O_RDWR), writable: false });
  createInterface({ input: requests }).on("line", (id) => {
    if (id === TIDY) tidy(disk);
    if (/^\d+$/.test(id)) system.track(answer(system, join(calls, id)));
  });
  system.power.signal.addEventListener("abort", () => requests.destroy());
}

function tidy(disk: Disk): void {
  makeLinksRelative(disk);
  moveReplacementsAside(disk, isTool);
}

async function answer(system: System, call: string): Promise<void> {
  const [exported = "", name = "", ...args] = take(`${call}.args`).split("\0");
  const stdin = take(`${call}.in`);
  const shim = await connect(system, call);
  if (!shim) return;
  const killed = new AbortController();
  shim.on("error", () => killed.abort());
  const signal = AbortSignal.any([killed.signal, system.power.signal]);
  // Stays in force if the simulator dies, so that a tool that was cut off does not seem to have succeeded.
  shim.write("trap 'exit 137' EXIT\n");
  let ending: string | undefined;
  const run: Run = {
    system,
    disk: system.disk,
    args,
    env: parseExports(exported),
    stdin,
    write: (fd, data) => void shim.write(`printf ${printfArguments(data)} >&${fd}\n`),
    async pause(seconds) {
      // Only a write tells that the reader is gone.
      if (system.machine.timeScale > 0) shim.write("\n");
      await elapse(system, seconds, signal);
    },
    handOver(argv, env) {
      ending = `[ ! -d ${HOST_MOUNT}/calls ] || exec ${quoted(...argv)}\n${confinedCommand(system, argv, env)}`;
    },
  };
  try {
    const code = await runTool(name, run);
    ending ??= `exit ${code}`;
  } catch (error) {
    ending = `exit ${isKilled(error) ? 137 : complain(run, 70, `qvm-gpu-sim: ${name}: ${String(error)}`)}`;
  }
  if (!system.power.signal.aborted) system.save();
  shim.end(`trap - EXIT\n${ending}\n`, () => shim.destroy());
}

/** Null if the shim was killed before it began to listen. */
async function connect(system: System, fifo: string): Promise<Socket | null> {
  for (let tries = 0; tries < OPEN_TRIES && !system.power.signal.aborted && existsSync(fifo); tries++) {
    try {
      const fd = openSync(fifo, constants.O_WRONLY | constants.O_NONBLOCK);
      rmSync(fifo);
      return new Socket({ fd, readable: false });
    } catch {
      await setTimeout(1);
    }
  }
  return null;
}

/** A file's bytes go as escapes, because shell code cannot hold them all. */
function printfArguments(data: string | Buffer): string {
  if (typeof data === "string") return `%s ${quoted(data)}`;
  return `'${[...data].map((byte) => `\\${byte.toString(8)}`).join("")}'`;
}

function take(file: string): string {
  const text = existsSync(file) ? readFileSync(file, "utf8") : "";
  rmSync(file, { force: true });
  return text;
}

/** Reads "export -p" of dash and of bash. Values with quotes in them are of no use to any tool. */
function parseExports(text: string): Record<string, string> {
  const lines = text.matchAll(/^(?:export|declare -x) (\w+)=["']([^"'\n]*)["']$/gm);
  return Object.fromEntries([...lines].map(([, name, value]) => [name, value]));
}
