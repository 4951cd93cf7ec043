import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { lastingState } from "../support/crash.ts";
import { changesOf, codesOf, command, DEBIAN, FEDORA, succeeds } from "../support/qubes.ts";
import { createSim, openSim } from "../support/sim.ts";

const qubes = { gpu: { ...DEBIAN, cuda: "runtime" } };
/** Long enough to be caught in the act. */
const PACED = { time_scale: 0.005 };

let expected;
beforeAll(async () => {
  const sim = openSim();
  await succeeds(sim, ["apply"], qubes);
  expected = lastingState(await sim.state());
  await sim.remove();
});

const endsAsUndisturbed = async (sim) => expect(lastingState(await sim.state())).toEqual(expected);

/** Starts apply, and returns once it has printed these words. */
async function applyUntil(sim, words, config = qubes, flags = "") {
  const pidFile = join(sim.folder, "pid");
  const script = 'echo $$ > "$0"; exec qvm-gpu apply -c "$1" $2';
  const child = sim.start(["sh", "-c", script, pidFile, sim.config({ qubes: config }), flags]);
  let printed = "";
  await new Promise((resolve, reject) => {
    child.stdout.on("data", (chunk) => {
      printed += chunk;
      if (words.test(printed)) resolve();
    });
    child.then(() => reject(new Error(printed)));
  });
  return { pid: Number(readFileSync(pidFile, "utf8")), ended: () => child };
}

test("Ctrl-C stops during the install, and resume joins that job", async () => {
  const sim = createSim(PACED);
  await sim.hold();
  const { pid, ended } = await applyUntil(sim, /install: install linux[\s\S]*(downloading|installing)/);
  process.kill(pid, "SIGINT");
  const { exitCode, stdout } = await ended();
  expect(exitCode).toBe(130);
  expect(stdout).toContain("Go on with: qvm-gpu resume");
  const [resumed] = (await succeeds(sim, ["resume"])).qubes;
  expect(changesOf(resumed).filter((what) => /^(install|build|start)/.test(what))).toEqual([]);
  await endsAsUndisturbed(sim);
});

test("a second apply names the first, and disturbs nothing", async () => {
  const sim = createSim(PACED);
  const { pid, ended } = await applyUntil(sim, /create/);
  process.kill(pid, "SIGSTOP");
  const second = command(sim, ["apply"], qubes).finally(() => process.kill(pid, "SIGCONT"));
  expect(await second).toMatchObject({
    exitCode: 1,
    findings: [{ code: "run-locked", message: expect.stringContaining(`apply (process ${pid}`) }],
  });
  expect((await ended()).exitCode).toBe(0);
  await endsAsUndisturbed(sim);
});

test("of two that start at once, one does the work", async () => {
  const sim = createSim();
  const config = sim.config({ qubes });
  const both = await Promise.all([command(sim, ["apply"], config), command(sim, ["apply"], config)]);
  expect(both.filter(({ changed }) => changed)).toMatchObject([{ exitCode: 0 }]);
  await endsAsUndisturbed(sim);
});

const canMount = spawnSync("unshare", ["-rm", "true"]).status === 0;

// The lock, the journal and its draft take a page each. The log then fills what is left, sooner or later.
test.skipIf(!canMount).each([8, 12, 16, 20])("dom0's disk fills up at %d KiB of state", async (kib) => {
  const sim = createSim();
  const script = `
    mkdir -p "$QVM_GPU_STATE_DIR" && mount -t tmpfs -o size=${kib}k tmpfs "$QVM_GPU_STATE_DIR" || exit 9
    qvm-gpu apply -c "$0" --json > "$0.json"
    mount -o remount,size=10m "$QVM_GPU_STATE_DIR" && qvm-gpu resume`;
  const config = sim.config({ qubes });
  const { exitCode, stdout } = await sim.run(["unshare", "-rm", "sh", "-c", script, config]);
  expect(JSON.parse(readFileSync(`${config}.json`, "utf8")).qubes[0].findings[0].code).toBe("no-space");
  expect(exitCode, stdout).toBe(0);
  await endsAsUndisturbed(sim);
});

test("qubesd restarts during a start and during a shutdown", async () => {
  const sim = createSim();
  expect(codesOf((await command(sim, ["apply"], qubes, ["--fault", "qubesd-restart"])).qubes[0])[0]).toMatch(
    /^qubesd-/,
  );
  await succeeds(sim, ["resume"]);
  await endsAsUndisturbed(sim);
});

const STUCK = ["hang-at-shutdown", "frozen-at-shutdown"];

test.each(STUCK)("%s: a qube of ours is killed, though qubesd never answers the kill", async (fault) => {
  const sim = createSim({ shutdown_timeout: 1 });
  const {
    qubes: [gpu],
  } = await succeeds(sim, ["apply"], qubes, ["--fault", fault, "--fault", "kill-unanswered"]);
  expect(gpu.findings).toContainEqual(expect.objectContaining({ code: "shutdown-timeout", severity: "warning" }));
  await endsAsUndisturbed(sim);
});

test.each(STUCK)("%s: the user's qube is not killed", async (fault) => {
  const sim = createSim({
    shutdown_timeout: 1,
    qubes: [{ name: "mine", template: "debian-13-xfce", class: "standalone", running: true }],
  });
  const {
    qubes: [mine],
  } = await command(sim, ["apply", "mine", "--yes"], undefined, ["--fault", `${fault}:mine`]);
  expect(mine.findings[0]).toMatchObject({ code: "shutdown-timeout", message: "Waited 1 s for mine to shut down." });
  expect((await sim.state()).qubes.mine).toMatchObject({ power: "Running", boots: 1 });
});

test("a qube that no longer mounts its root is rescued on dom0's kernel", async () => {
  const sim = createSim();
  await succeeds(sim, ["apply"], qubes);
  const [rescued] = (await succeeds(sim, ["apply"], qubes, ["--fault", "root-mount-panic:gpu"])).qubes;
  expect(changesOf(rescued).join("\n")).toMatch(
    /start on dom0's kernel\n[\s\S]*rebuild the initramfs[\s\S]*restart on its own kernel/,
  );
  expect((await sim.state()).qubes.gpu.prefs).toMatchObject(expected.gpu.prefs);
});

// At this pace the lock is held for at least 600 ms. A wait shorter than one progress report would not be shown.
test.each([DEBIAN, FEDORA])("a held package lock is waited for, with one message: $source", async (base) => {
  const sim = createSim(PACED);
  const config = { gpu: { ...base, cuda: "runtime" } };
  const { exitCode, stderr } = await command(sim, ["apply"], config, ["--fault", "package-lock-brief"]);
  expect(stderr.match(/waiting for another package manager/g)).toHaveLength(1);
  expect(exitCode).toBe(0);
});

test("the root of a qube that we made is grown once, and an adopted one's is not", async () => {
  const sim = createSim({ qubes: [{ name: "mine", template: "debian-13-xfce", class: "standalone" }] });
  const flags = ["--fault", "root-nearly-full:gpu", "--fault", "root-nearly-full:mine"];
  const result = await command(sim, ["apply", "--yes"], { gpu: DEBIAN, mine: {} }, flags);
  expect(result.of("gpu").ok).toBe(true);
  expect(changesOf(result.of("gpu")).filter((what) => what.includes("grow"))).toHaveLength(1);
  expect(result.of("mine").findings[0]).toMatchObject({
    code: "no-space",
    fix: expect.stringContaining("qvm-volume extend mine:root"),
  });
  expect((await sim.state()).qubes.mine.rootBytes).toBe(20 * 2 ** 30);
});

test("four GPUs in one qube, on a host that is large enough", async () => {
  const gpus = [1, 2, 3, 4].map((bus) => ({ address: `0${bus}:00`, id: "10de:2684" }));
  const devices = gpus.flatMap(({ address }) => [`${address}.0`, `${address}.1`]);
  const sim = createSim({ cpus: 64, memory: 262144, gpus });
  const result = await succeeds(sim, ["apply"], {
    gpu: { ...DEBIAN, devices, vcpus: 48, memory: 128000, prime: true },
  });
  expect(result.qubes[0].summary.gpuNames).toHaveLength(4);
});

test("an option that weakens isolation is offered, and set only when the config names it", async () => {
  const sim = createSim();
  const flags = ["--fault", "pci-reset-failed"];
  const [refused] = (await command(sim, ["apply", "--yes"], qubes, flags)).qubes;
  expect(refused.findings[0]).toMatchObject({
    code: "pci-reset-failed",
    fix: expect.stringContaining("no_strict_reset"),
  });
  expect((await sim.state()).qubes.gpu.devices).toEqual({ "01:00.0": {}, "01:00.1": {} });
  const withOption = (on) => ({
    gpu: { ...qubes.gpu, devices: DEBIAN.devices.map((address) => ({ address, no_strict_reset: on })) },
  });
  await succeeds(sim, ["apply"], withOption(true), flags);
  expect((await sim.state()).qubes.gpu.devices["01:00.0"]).toEqual({ "no-strict-reset": "True" });
  await succeeds(sim, ["apply"], withOption(false));
  expect((await sim.state()).qubes.gpu.devices["01:00.0"]).toEqual({});
});

test("a qube that the user starts while it waits for its turn is left running", async () => {
  const sim = createSim({ ...PACED, qubes: [{ name: "mine", template: "debian-13-xfce", class: "standalone" }] });
  const host = await sim.hold();
  const { ended } = await applyUntil(
    sim,
    /mine: .*waiting for a free slot/,
    { ...qubes, mine: {} },
    "--yes --max-concurrency 1",
  );
  await host.admin("vm.Start", "mine");
  expect((await ended()).exitCode).toBe(0);
  expect((await host.state()).qubes.mine.power).toBe("Running");
});

test("resume keeps to --skip-dom0, and does not bring back a qube that the user deleted", async () => {
  const sim = createSim({ qubes: [{ name: "mine", template: "debian-13-xfce", class: "standalone" }] });
  const host = await sim.hold();
  const { prefs } = (await host.state()).qubes.mine;
  await sim.qvmGpu(["apply", "mine", "--skip-dom0", "--yes"], { flags: ["--kill-at", "2:before"] });
  await command(sim, ["apply"], qubes, ["--kill-at", "3:before"]);
  await host.admin("vm.Remove", "gpu");
  expect((await succeeds(sim, ["resume"])).qubes).toMatchObject([{ name: "mine", changed: true }]);
  expect((await host.state()).qubes.mine.prefs).toEqual(prefs);
});

test("the user's running qube is not halted for a boot that the GPU's holder would stop", async () => {
  const sim = createSim();
  const host = await sim.hold();
  const config = {
    base: { source: "debian-13-xfce", cuda: "runtime" },
    hog: { source: "base", class: "app", devices: DEBIAN.devices },
    work: { source: "base", class: "app" },
  };
  await succeeds(sim, ["apply"], config);
  for (const qube of ["hog", "work"]) await host.admin("vm.Start", qube);
  Object.assign(config.work, { vcpus: 3, devices: DEBIAN.devices });
  expect(codesOf((await succeeds(sim, ["plan", "work"], config)).of("work"))).toEqual(["needs-consent", "pci-in-use"]);
  expect(codesOf((await command(sim, ["apply", "work", "--yes"], config)).of("work"))).toEqual(["pci-in-use"]);
  expect((await host.state()).qubes.work).toMatchObject({ power: "Running", boots: 2 });
});
