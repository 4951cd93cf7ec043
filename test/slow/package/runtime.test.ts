/** Which Node the built command puts into a qube. A script stands in for Node wherever its bytes do not matter. */
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { changesOf, findingsOf } from "../../support/qubes.ts";
import { CHECKOUT } from "../../support/release.ts";
import { createSim } from "../../support/sim.ts";

const NODE = `#!/bin/sh\nexec '${process.execPath}' "$@"\n`;
/** The shell that has just received this cannot tidy up. It is the parent, or the parent of a subshell. */
const KILLS_THE_PUSH = `#!/bin/sh
touch "$0.left"
read -r _ _ _ shell _ < /proc/$PPID/stat
grep -qx bash /proc/$shell/comm || shell=$PPID
kill -9 $shell
`;
const QUBE = { source: "debian-13-xfce", class: "standalone", devices: [], cuda: "runtime" };

/** A host, and a build that is laid out as in the packages. */
async function packaged(keys = {}) {
  const sim = createSim();
  await sim.hold();
  const home = join(sim.folder, "qvm-gpu");
  cpSync(join(CHECKOUT, "dist"), home, { recursive: true });
  const config = sim.config({ qubes: { gpu: { ...QUBE, ...keys } } });
  async function run(args, env = {}) {
    const command = [process.execPath, join(home, "qvm-gpu.cjs"), ...args, "-c", config, "--json"];
    const { exitCode, json } = await sim.run(command, { flags: ["--full-runtime"], env });
    return { exitCode, findings: findingsOf(json), qube: json.qubes[0] };
  }
  async function apply(env?) {
    const { exitCode, findings, qube } = await run(["apply", "--verify", "--yes"], env);
    return { exitCode, findings, isPushed: changesOf(qube).includes("agent: install the agent") };
  }
  function bring(libraries) {
    rmSync(join(home, "lib"), { recursive: true, force: true });
    mkdirSync(join(home, "lib"));
    writeFileSync(join(home, "node"), NODE);
    for (const [name, content] of Object.entries(libraries)) writeFileSync(join(home, "lib", name), content);
  }
  const inQube = async (path = "") => join((await sim.state()).qubes.gpu.folders.root, `usr/lib/qvm-gpu${path}`);
  async function libraries() {
    const folder = await inQube("/lib");
    return Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]));
  }
  return { sim, run, apply, bring, inQube, libraries };
}

test("a package's Node is replaced with all its libraries, however many, and only when one differs", async () => {
  const { sim, apply, bring, libraries } = await packaged();
  const many = Object.fromEntries(Array.from({ length: 20 }, (_, index) => [`libc++${index}.so.1`, `${index}`]));
  for (const brought of [many, { ...many, "libc++7.so.1": "newer" }, { "libother.so.2": "other" }]) {
    bring(brought);
    expect(await apply()).toMatchObject({ exitCode: 0, isPushed: true });
    expect(await libraries()).toEqual(brought);
  }
  expect(await apply()).toMatchObject({ exitCode: 0, isPushed: false });

  expect(await apply({ QVM_GPU_RUNTIME: sim.write("one-file", NODE) })).toMatchObject({ exitCode: 0, isPushed: true });
  expect(await libraries()).toEqual({});
});

test("without a package, it is the Node that runs the command", async () => {
  const { apply, inQube, libraries } = await packaged();
  expect(await apply()).toMatchObject({ exitCode: 0, isPushed: true });
  expect(statSync(await inQube("/node")).size).toBe(statSync(process.execPath).size);
  expect(Object.keys(await libraries())).not.toContain("libc.so.6");
});

test("a runtime that cannot run is named, and the qube keeps the one that can", async () => {
  const { sim, run, apply, bring, inQube, libraries } = await packaged();
  bring({ "libgood.so.1": "good" });
  await apply();
  await sim.admin("vm.Start", "gpu");
  const health = await run(["health"]);
  expect(health.findings.map(({ code }) => code)).not.toContain("agent-missing");

  const ofAnotherArchitecture = readFileSync("/bin/true");
  const SPARC = 43;
  ofAnotherArchitecture.writeUInt16LE(SPARC, 18);
  const patched = (from, to) => Buffer.from(readFileSync("/bin/true", "latin1").replace(from, to), "latin1");
  for (const [content, evidence] of [
    [ofAnotherArchitecture, /Exec format error/],
    [patched("libc.so.6", "libq.so.6"), /libq\.so\.6/],
    [patched("GLIBC_2.", "GLIBC_9."), /GLIBC_9.* not found/],
    ["#!/bin/sh\necho 18\n", /not Node 20 or later/],
    ["", /not Node 20 or later/],
  ]) {
    const { exitCode, findings } = await apply({ QVM_GPU_RUNTIME: sim.write("unusable", content) });
    expect([exitCode, findings[0].code]).toEqual([1, "runtime-unusable"]);
    expect(findings[0].fix).toContain("QVM_GPU_RUNTIME");
    expect(findings[0].evidence.join("\n")).toMatch(evidence);
  }
  expect(await libraries()).toEqual({ "libgood.so.1": "good" });
  expect(existsSync(await inQube(".new"))).toBe(false);
  expect((await run(["health"])).findings).toEqual(health.findings);

  for (const named of [sim.folder, join(sim.folder, "absent")]) {
    const { findings } = await apply({ QVM_GPU_RUNTIME: named });
    expect(findings[0].message).toContain(`QVM_GPU_RUNTIME names ${named}`);
  }
  expect(await apply()).toMatchObject({ exitCode: 0 });
});

test("a push that is cut off is repeated whole, and what it left goes", async () => {
  const { sim, apply, bring, inQube, libraries } = await packaged();
  bring({ "libold.so.1": "old" });
  await apply();
  await sim.admin("vm.Start", "gpu");

  const killer = sim.write("killer", KILLS_THE_PUSH);
  expect(await apply({ QVM_GPU_RUNTIME: killer })).toMatchObject({ exitCode: 1 });
  expect(existsSync(await inQube(".new/node.left"))).toBe(true);

  expect(await apply()).toMatchObject({ exitCode: 0, isPushed: true });
  expect(await libraries()).toEqual({ "libold.so.1": "old" });
  expect(existsSync(await inQube(".new"))).toBe(false);
});
