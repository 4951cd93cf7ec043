/** Holds both qrexec clients to what was recorded from the real ones. */
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { hostPath } from "../../../simulator/guest/guest.ts";
import { openSim } from "../../support/sim.ts";
import { hasNamespaces } from "../guest/qube.ts";

const recorded = readFileSync("test/fixtures/qrexec/client.jsonl", "utf8")
  .trim()
  .split("\n")
  .map((line) => JSON.parse(line));

/** The simulated guest has no login profile and no rpc-config, never freezes, and has Node only as the agent's. */
const NOT_SIMULATED = /profile|force-user|rpc-config|frozen|Node|environment$|file descriptors/;
/** Only their wording differs: it is that of this machine's shell, or our own usage text. */
const OTHER_WORDS = /not found|interpreter is missing|unknown option|environment, stderr/;
/** These only wait. */
const SLOW = /sleep 2[;& ]/;

const POLICY = `gpu.Agent * gpu-mgmt gpu-work allow user=root
qubes.VMShell * gpu-mgmt gpu-work allow user=root
gpu.Health * gpu-mgmt gpu-tpl allow autostart=no
`;

const qube = (name, running) => ({ name, template: "debian-13-xfce", class: "standalone", running });
const sim = openSim({ qubes: [qube("gpu-work", true), qube("gpu-tpl", false), qube("vault", false)] });
const trace = join(sim.folder, "trace");
let dom0;
let manager;
let folders;

beforeAll(async () => {
  dom0 = await sim.hold(["--trace", trace]);
  manager = await sim.hold([
    "--from",
    "gpu-mgmt",
    "--policy",
    dirname(sim.write("policy.d/30-qvm-gpu.policy", POLICY)),
  ]);
  folders = (await dom0.state()).qubes["gpu-work"].folders;
});
afterAll(sim.remove);

const cases = recorded.filter(
  ({ note, argv, signal }) => !NOT_SIMULATED.test(note) && (signal || !SLOW.test(argv.at(-1))),
);

test.skipIf(!hasNamespaces).for(cases)("$note", async (call) => {
  const { note, argv, files = {}, afterwards = {} } = call;
  const place = (path) =>
    path.includes("policy.d") ? join(sim.folder, path.slice(path.indexOf("policy.d"))) : hostPath(folders, path);
  // The agent's own services run outside the guest's namespace, where a stand-in for them could not tell its user.
  const renamed = (text) => text.replace("gpu.Agent", "test.Agent");
  sim.write("policy.d/30-qvm-gpu.policy", renamed(POLICY));
  const paths = Object.keys(files).map((path) => place(renamed(path)));
  for (const [index, text] of Object.values(files).entries()) {
    mkdirSync(dirname(paths[index]), { recursive: true });
    writeFileSync(paths[index], text, { mode: note.includes("not executable") ? 0o644 : 0o755 });
  }

  const calls = () => sim.trace(trace).length;
  const before = calls();
  const [program, ...args] = argv.map(renamed);
  const client = execa(join((program.endsWith("-vm") ? manager : dom0).bin, program), args, {
    reject: false,
    encoding: "latin1",
    stripFinalNewline: false,
  });
  client.stdin.on("error", () => {}).write(inputOf(call));
  if (!call.stdinLeftOpen) client.stdin.end();
  const job = () => (existsSync(place("/root/job")) ? readFileSync(place("/root/job"), "utf8") : null);
  if (call.stdout && (call.signal || note.includes("dies")))
    await new Promise((seen) => client.stdout.once("data", seen));
  else if (call.signal) await vi.waitUntil(() => (call.stdinLeftOpen ? calls() > before : job()), 30_000);
  if (call.signal) client.kill(call.signal);
  if (note.includes("dies")) await dom0.admin("vm.Kill", "gpu-work");
  const { exitCode, stdout, stderr } = await client;
  if (note.includes("dies")) await dom0.admin("vm.Start", "gpu-work");
  for (const path of paths) rmSync(path, { force: true });

  expect(exitCode ?? null).toBe(call.exitCode);
  if (afterwards["/root/job"]) await vi.waitFor(() => expect(job()).toBe(afterwards["/root/job"]), 30_000);
  rmSync(place("/root/job"), { force: true });
  if (OTHER_WORDS.test(note)) return;
  expect(stdout).toBe(
    Buffer.from(call.stdoutBase64 ?? call.stdout, call.stdoutBase64 ? "base64" : "utf8").toString("latin1"),
  );
  // The client's own log lines carry times and source lines.
  const logged =
    /vchan connection closed early|connect \/var\/run.*directory|user \S+ does not exist|qrexec connection timeout/.exec(
      call.stderr,
    );
  if (!/^\d{4}-/.test(call.stderr)) expect(stderr).toBe(Buffer.from(call.stderr).toString("latin1"));
  else if (logged && !args.includes("-e")) expect(stderr).toContain(logged[0]);
});

function inputOf({ stdin, stdinBase64, stdinBytes }) {
  if (stdinBytes)
    return Buffer.alloc(
      stdinBytes,
      Uint8Array.from({ length: 256 }, (_, byte) => byte),
    );
  return stdinBase64 ? Buffer.from(stdinBase64, "base64") : stdin;
}
