/** qrexec-client, as dom0 has it. */
import { Writable } from "node:stream";
import { setTimeout } from "node:timers/promises";
import { parseArgs } from "node:util";
import type { Program, Streams } from "../dom0/relay.ts";
import { follow } from "../external/follow.ts";
import { findQube } from "../host/host.ts";
import { carry, complain } from "./carry.ts";

const MAX_COMMAND_BYTES = 4087;
const NOT_CONNECTED = 125;
export const NO_SERVICE = 127;
/** How long -e waits to learn that a service is missing. */
const JUST_EXEC_MS = 3000;

const flag = (short: string) => ({ type: "boolean", short }) as const;
const OPTIONS = {
  domain: { type: "string", short: "d" },
  wait: { type: "string", short: "w" },
  justExec: flag("e"),
  noExitCode: flag("E"),
  filterStdout: flag("t"),
  filterStderr: flag("T"),
} as const;

export const qrexecClient: Program = async (run, args, streams) => {
  const parsed = readArguments(args);
  if (!parsed) {
    streams.stdout.write("usage: qrexec-client [options] -d domain_name user:remote_cmdline\n");
    return 0;
  }
  const { values, positionals } = parsed;
  const [line = ""] = positionals;
  const { host } = run;
  const name = values.domain ?? "";
  if (host.qubesd) await follow(host, name);
  const qube = findQube(host, name);
  if (!qube?.domain?.isUp) {
    complain(streams.stderr, `connect_unix_socket: connect /var/run/qubes/qrexec.${name}: No such file or directory`);
    return NOT_CONNECTED;
  }
  if (!qube.domain.hasGuest || Buffer.byteLength(line) > MAX_COMMAND_BYTES) {
    complain(streams.stderr, "qrexec connection timeout");
    return NOT_CONNECTED;
  }
  const [, user, command] = /^([^:]+):(.*)$/s.exec(line) ?? [];
  if (!user || command === undefined || /^QUBESRPC \S*$/.test(command)) return NOT_CONNECTED;

  if (values.justExec) {
    const lost = () => new Writable({ write: (_bytes, _encoding, done) => done() });
    const unseen: Streams = { ...streams, stdout: lost(), stderr: lost(), gone: new AbortController().signal };
    const early = await Promise.race([
      carry(run, qube, { user, command }, unseen),
      setTimeout(command.startsWith("QUBESRPC") ? JUST_EXEC_MS : 50, 0, { ref: false }),
    ]);
    return early === NO_SERVICE && command.startsWith("QUBESRPC") ? NO_SERVICE : 0;
  }
  const stdout = values.filterStdout ? filtered(streams.stdout) : streams.stdout;
  const stderr = values.filterStderr ? filtered(streams.stderr) : streams.stderr;
  const exitCode = await carry(run, qube, { user, command }, { ...streams, stdout, stderr });
  return values.noExitCode ? 0 : exitCode;
};

function readArguments(args: string[]) {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch {
    return undefined;
  }
}

function filtered(to: Writable): Writable {
  const safe = (bytes: Buffer) => bytes.toString("latin1").replace(/[^ -~\t\n\r]/g, "_");
  return new Writable({ write: (bytes, _, done) => void to.write(safe(bytes), () => done()) });
}
