/** The guest's end of a qrexec call. */
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { once } from "node:events";
import { statSync } from "node:fs";
import { constants } from "node:os";
import { PassThrough, type Readable, type Writable } from "node:stream";
import { quoted } from "../../link/script.ts";
import type { Call } from "../machine.ts";
import type { System } from "../system.ts";
import { accountOf } from "../tools/accounts.ts";
import { confinedCommand, HOST_PATH } from "./confine.ts";
import { isPush } from "./push.ts";

/** `exited` settles once both outputs have ended. It is 127 for a service that does not exist. */
export type GuestProcess = { stdin: Writable; stdout: Readable; stderr: Readable; exited: Promise<number> };

const SERVICE_FOLDERS = ["/run/qubes-rpc", "/usr/local/etc/qubes-rpc", "/etc/qubes-rpc"];
const SHELLS = ["qubes.VMShell", "qubes.VMRootShell"];
/** They keep to QVM_GPU_SYSROOT by themselves. */
const AGENT_SERVICES = ["/etc/qubes-rpc/gpu.Agent", "/etc/qubes-rpc/gpu.Health"];

export function startCall(system: System, call: Call): GuestProcess {
  const user = call.user === "DEFAULT" ? "user" : call.user;
  const account = accountOf(system.disk, user);
  if (!account) return start(system, `echo ${quoted(`user ${user} does not exist`)} >&2; exit 125`, {});
  const env = loginEnvironment(system, user, account.home);
  const command = call.command.replace(/^nogui:/, "");
  const [word, full = "", source] = command.split(" ");
  if (word !== "QUBESRPC") return start(system, confinedCommand(system, ["bash", "-c", command], env), env);
  if (!source) return start(system, "exit 125", env);

  const [name = "", argument = ""] = full.split(/\+(.*)/);
  Object.assign(env, {
    QREXEC_REMOTE_DOMAIN: source,
    QREXEC_SERVICE_FULL_NAME: full,
    QREXEC_SERVICE_ARGUMENT: argument,
  });
  if (SHELLS.includes(name)) return startShell(system, env);
  const paths = [full, name].flatMap((file) => SERVICE_FOLDERS.map((folder) => `${folder}/${file}`));
  const path = name && !full.includes("/") && paths.find((one) => system.disk.has(one));
  if (!path) return start(system, "exit 127", env);
  if ((statSync(system.disk.path(path)).mode & 0o111) === 0) return start(system, "exit 125", env);
  if (AGENT_SERVICES.includes(path)) return start(system, `exec ${quoted(system.disk.path(path))}`, env);
  return start(system, confinedCommand(system, argument ? [path, argument] : [path], env), env);
}

function loginEnvironment(system: System, user: string, home: string): Record<string, string> {
  const software = {
    LIBGL_ALWAYS_SOFTWARE: "1",
    GSK_RENDERER: "cairo",
    GDK_DISABLE: "gl,vulkan",
    GDK_DEBUG: "gl-disable,vulkan-disable",
  };
  const always = { HOME: home, PWD: home, USER: user, LOGNAME: user, SHELL: "/bin/bash", DISPLAY: ":0" };
  return { ...always, ...(system.hasService("software-rendering") && software) };
}

function start(system: System, script: string, env: Record<string, string>): GuestProcess {
  const child = spawn("/bin/sh", ["-c", script], {
    cwd: system.disk.root,
    env: { ...env, PATH: HOST_PATH, QVM_GPU_SYSROOT: system.disk.root },
    detached: true,
  });
  child.stdin.on("error", () => {});
  const exited = exitOf(child);
  system.track(exited);
  return { stdin: child.stdin, stdout: child.stdout, stderr: child.stderr, exited };
}

async function exitOf(child: ChildProcessWithoutNullStreams): Promise<number> {
  const [code, signal] = await once(child, "close").catch(() => [125]);
  return code ?? 128 + constants.signals[signal as NodeJS.Signals];
}

/** Which shell it is to be shows only once the script has begun to arrive. */
function startShell(system: System, env: Record<string, string>): GuestProcess {
  const [stdin, stdout, stderr] = [new PassThrough(), new PassThrough(), new PassThrough()];
  const exited = peek(stdin).then(({ head, mayRunUnconfined }) => {
    if (system.power.signal.aborted) return endAll(255, stdout, stderr);
    // A simulated disk survives a power cut as it is, so sync would only cost time.
    const push = `exec env 'BASH_FUNC_sync%%=() { :; }' bash --norc`;
    const shell = start(system, mayRunUnconfined ? push : confinedCommand(system, ["bash"], env), env);
    shell.stdin.write(head);
    stdin.pipe(shell.stdin);
    shell.stdout.pipe(stdout);
    shell.stderr.pipe(stderr);
    return shell.exited;
  });
  return { stdin, stdout, stderr, exited };
}

function endAll(code: number, ...outputs: Writable[]): number {
  for (const output of outputs) output.end();
  return code;
}

function peek(input: Readable): Promise<{ head: Buffer; mayRunUnconfined: boolean }> {
  return new Promise((resolve) => {
    let head = Buffer.alloc(0);
    const decide = (mayRunUnconfined: boolean) => {
      input.off("data", look).pause();
      resolve({ head, mayRunUnconfined });
    };
    const look = (chunk: Buffer) => {
      head = Buffer.concat([head, chunk]);
      const verdict = isPush(head.toString("latin1", 0, 8192));
      if (verdict !== undefined || head.length >= 8192) decide(verdict === true);
    };
    input.on("data", look).once("close", () => decide(false));
  });
}
