/**
 * A simulated host for one test, removed after it.
 *
 *   const sim = createSim({ release: "4.2" });                  // any keys of a host file
 *   const config = sim.config({ qubes: { gpu: { source: "debian-13-xfce", devices: ["01:00.0"] } } });
 *   const { exitCode, json } = await sim.qvmGpu(["apply", "-c", config, "--json"], { flags: ["--fault", "no-space"] });
 *   expect((await sim.state()).qubes.gpu.power).toBe("Halted");
 */
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { buffer } from "node:stream/consumers";
import { execa } from "execa";
import { onTestFinished } from "vitest";
import { stringify } from "yaml";
import { readOptions } from "../../simulator/cli/options.ts";
import { joinHost } from "../../simulator/cli/session.ts";
import { hostPath } from "../../simulator/guest/guest.ts";

export const SIM = resolve(import.meta.dirname, "../../dist/sim/qvm-gpu-sim.cjs");

export function createSim(host?, flags = []) {
  const sim = openSim(host, flags);
  onTestFinished(sim.remove);
  return sim;
}

/** The same for beforeAll: call `remove` in afterAll. `always` are simulator flags for every run. */
export function openSim(host?, always = []) {
  const folder = mkdtempSync(join(tmpdir(), "qvm-gpu-test-"));
  const dir = join(folder, "host");
  const ends = new Set();

  /** Writes a file into the test's folder, as YAML unless it is text, and gives its path. */
  function write(name, content) {
    const file = join(folder, name);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, typeof content === "string" || Buffer.isBuffer(content) ? content : stringify(content));
    return file;
  }
  const hostFile = host && write("host.yaml", host);
  const isNew = () => hostFile && !existsSync(join(dir, "state.json"));
  const flagsOf = (flags) => ["--dir", dir, ...(isNew() ? ["--host", hostFile] : []), ...always, ...flags];

  /** Starts any command in dom0, and gives execa's process. The other options are execa's: env, input, cwd. */
  function start(command, { flags = [], ...options } = {}) {
    const stdin = "input" in options ? {} : { stdin: "ignore" };
    const args = [SIM, ...flagsOf(flags), "--", ...command];
    const child = execa(process.execPath, args, { reject: false, stripFinalNewline: false, ...stdin, ...options });
    ends.add(() => child.kill("SIGKILL") && child);
    return child;
  }

  /** Gives exitCode, stdout, stderr, and json if stdout is JSON. */
  async function run(command, options?) {
    const { exitCode, stdout, stderr } = await start(command, options);
    return { exitCode, stdout, stderr, json: /^[[{]/.test(stdout) ? parsed(stdout) : undefined };
  }

  /** Joins the host as a run does, until `leave` or the test's end. Its process then stays, which makes calls quick. */
  async function hold(flags = []) {
    const options = await readOptions([...flagsOf(flags), "--state"]);
    const session = await joinHost(join(dirname(SIM), "host.cjs"), dir, options.run);
    ends.add(session.leave);
    const { env, bin } = session.places;
    const send = (request) => connect(env.QVM_GPU_QUBESD_SOCKET).end(request, "latin1");
    const raw = async (request) => (await buffer(send(request))).toString("latin1");
    async function admin(method, qube = "dom0", payload = "") {
      const reply = await raw(`admin.${method.replace(/^admin\./, "")} dom0 name ${qube}\0${payload}`);
      if (!reply.startsWith("0\0"))
        throw new Error(`${method} on ${qube}: ${reply.replaceAll("\0", " ") || "no reply"}`);
      return reply.slice(2);
    }
    return { ...session, env, bin, send, raw, admin };
  }

  async function briefly(work) {
    const session = await hold();
    try {
      return await work(session);
    } finally {
      await session.leave();
    }
  }

  const state = () => briefly((session) => session.state());
  const jsonLines = (file) => (existsSync(file) ? readFileSync(file, "utf8").match(/.+/g) : null)?.map(parsed) ?? [];

  return {
    folder,
    dir,
    /** dom0's files, and qvm-gpu's state among them. */
    sysroot: join(dir, "dom0"),
    stateDir: join(dir, "dom0/var/lib/qvm-gpu"),
    write,
    start,
    run,
    hold,
    qvmGpu: (args, options?) => run(["qvm-gpu", ...args], options),
    /** A config as text, or as an object that gets its version here. */
    config: (config, name = "config.yaml") =>
      write(name, typeof config === "string" ? config : { version: 1, ...config }),
    /** One Admin API call, as in admin("vm.property.Set+memory", "work", "800"). Gives its data, or throws. */
    admin: (method, qube?, payload?) => briefly((session) => session.admin(method, qube, payload)),
    /** {release, qubes: {NAME: {class, uuid, power, boots, prefs, features, tags, devices, revisions, digests, …}}} */
    state,
    /** A guest's file, whether the qube runs or not. Undefined if there is none. */
    async readFile(qube, path) {
      const file = hostPath((await state()).qubes[qube].folders, path);
      return existsSync(file) ? readFileSync(file, "utf8") : undefined;
    },
    /** Runs a script as root in a qube, which is booted for it if need be. Guest paths start with $QVM_GPU_SYSROOT. */
    shell: (qube, script) =>
      briefly(async ({ admin, env }) => {
        const isHalted = (await admin("vm.CurrentState", qube)).endsWith("Halted");
        if (isHalted) await admin("vm.Start", qube);
        const args = ["-d", qube, "root:QUBESRPC qubes.VMShell dom0"];
        const { exitCode, stdout, stderr } = await execa(env.QVM_GPU_QREXEC_CLIENT, args, {
          input: script,
          reject: false,
        });
        if (isHalted) await admin("vm.Shutdown+wait", qube);
        return { exitCode, stdout, stderr };
      }),
    /** The lines of a --trace file, and the arguments of each notify-send. */
    trace: jsonLines,
    notifications: () => jsonLines(join(dir, "notifications.jsonl")),
    async remove() {
      for (const end of ends) await end();
      // A host that is still at work goes once its qubes are halted.
      for (let tries = 0; tries < 5 && existsSync(join(dir, "host.sock")); tries++) {
        await run(["true"], { flags: ["--power-cut"] });
      }
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
