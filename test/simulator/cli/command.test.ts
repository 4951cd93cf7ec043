import { chmodSync, existsSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { createSim, SIM } from "../../support/sim.ts";

const simulate = (args, options = {}) => execa(process.execPath, [SIM, ...args], { reject: false, ...options });

test("passes on the streams and the exit code, and leaves nothing behind", async () => {
  const { folder } = createSim();
  const ran = await simulate(["--", "sh", "-c", "cat; xl info nr_cpus >&2; exit 7"], {
    input: "in",
    env: { TMPDIR: folder },
  });
  expect(ran).toMatchObject({ exitCode: 7, stdout: "in", stderr: "16" });
  expect(readdirSync(folder)).toEqual([]);
});

test("passes a signal on", async () => {
  const child = createSim().start(["sh", "-c", "trap 'exit 9' INT; echo up; while :; do sleep 0.05; done"]);
  child.stdout.once("data", () => child.kill("SIGINT"));
  expect((await child).exitCode).toBe(9);
});

test("offers the built qvm-gpu with no Node on the PATH, unless a packaged one is there", async () => {
  const sim = createSim();
  const packaged = sim.write("packaged/qvm-gpu", "#!/bin/sh\necho packaged\n");
  chmodSync(packaged, 0o755);
  mkdirSync(join(sim.folder, "linked"));
  symlinkSync(join(dirname(SIM), "../qvm-gpu.cjs"), join(sim.folder, "linked/qvm-gpu"));
  const help = async (name) => (await sim.qvmGpu(["--help"], { env: { PATH: join(sim.folder, name) } })).stdout;
  expect(await help("packaged")).toBe("packaged\n");
  expect(await help("linked")).toContain("apply");
});

test("keeps a host in a long folder, running qubes included, and no process", async () => {
  const dir = join(createSim().folder, "it's a long name ".repeat(10));
  await simulate(["--dir", dir, "--", "qvm-start", "debian-13-xfce"]);
  expect(existsSync(join(dir, "host.sock"))).toBe(false);
  const list = async (...flags) => (await simulate(["--dir", dir, ...flags, "--", "qvm-ls", "debian-13-xfce"])).stdout;
  expect(await list()).toContain("state=Running");
  expect(await list("--power-cut")).toContain("state=Halted");
});

test("two runs that start at once share one host", async () => {
  const sim = createSim();
  const meet = (own, other) =>
    sim.run(["sh", "-c", `qvm-start ${own} && until qvm-ls ${other} | grep Running; do :; done`]);
  const runs = await Promise.all([
    meet("debian-13-xfce", "debian-13-minimal"),
    meet("debian-13-minimal", "debian-13-xfce"),
  ]);
  expect(runs.map(({ exitCode }) => exitCode)).toEqual([0, 0]);
});

test("refuses a folder that holds other files", async () => {
  const sim = createSim();
  sim.write("host/thesis.txt", "mine");
  expect(await sim.run(["true"])).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("did not write") });
  expect(readdirSync(sim.dir)).toEqual(["thesis.txt"]);
});

test.for([
  [["--fault", "gremlins"], "pci-reset-failed"],
  [["--kill-at", "3"], "3:before"],
  [["--from", "mgmt"], "--policy"],
  [["--qubesd", "absent.sock"], "No qubesd answers"],
  [["--colour"], "--help"],
])("refuses %j", async ([flags, hint]) => {
  const sim = createSim();
  const ran = await sim.run(["true"], { flags, cwd: sim.folder });
  expect(ran).toMatchObject({ exitCode: 2, stderr: expect.stringContaining(hint) });
});
