/** The full checks and `test` on the unhappy paths, and what `health` and the daemon make of them. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { resultsOf, trialsIn } from "../support/checks.ts";
import { eventually, startDaemon } from "../support/daemon.ts";
import { provisioned } from "../support/provisioned.ts";
import { codesOf, command, DEBIAN, FEDORA, lasting, succeeds } from "../support/qubes.ts";
import { createSim } from "../support/sim.ts";

const GBM_PLATFORM = "/usr/share/egl/egl_external_platform.d/15_nvidia_gbm.json";

const suffering = (fault) => ["--fault", fault];
const traced = (sim) => ({
  flags: ["--trace", join(sim.folder, "trace")],
  read: () => sim.trace(join(sim.folder, "trace")),
});

describe("a running qube with two cards", () => {
  const devices = ["01:00.0", "02:00.0"];
  const gpu = { ...DEBIAN, devices, class: "standalone", cuda: "runtime", prime: true, containers: "docker" };
  const copy = provisioned({ gpu }, ["gpu"]);

  test("has each card tried, and is left as it was", async () => {
    const sim = copy();
    const [before, trace] = [(await sim.state()).qubes.gpu, traced(sim)];
    const tested = (await succeeds(sim, ["test", "--seconds", "5"], undefined, trace.flags)).of("gpu");
    expect(new Set(Object.values(resultsOf(tested)))).toEqual(new Set(["passed"]));
    expect(resultsOf(tested)).toHaveProperty("containers");
    expect(trialsIn(trace.read())).toEqual(["compute", "memory", "bandwidth", "soak"].flatMap((one) => [one, one]));
    const after = (await sim.state()).qubes.gpu;
    expect([lasting(after), after.boots]).toEqual([lasting(before), before.boots]);
  });

  test.each([
    ["gpu-memory-faulty", 1, ["gpu-memory-faulty"], { memory: "failed", bandwidth: "unchecked", soak: "unchecked" }],
    ["xid-under-load", 1, ["fallen-off-bus", "cuda-kernel-failed"], { bandwidth: "passed", soak: "failed" }],
    ["gpu-link-slow", 0, ["gpu-link-slow"], { bandwidth: "failed", soak: "passed" }],
    ["gpu-throttled", 0, ["gpu-throttled"], { soak: "failed" }],
    ["xid-errors", 0, ["xid-application"], { smi: "passed", soak: "passed" }],
    ["cuda-busy", 0, ["gpu-busy"], { cuda: "unchecked", memory: "unchecked" }],
    ["vulkan-failed", 0, ["vulkan-failed"], { vulkan: "failed", soak: "passed" }],
    ["no-gui-daemon", 0, [], { gui: "unchecked", opengl: "unchecked", vulkan: "unchecked", soak: "passed" }],
    ["fallen-off-bus", 1, ["fallen-off-bus"], { smi: "failed", cuda: "unchecked", gui: "passed" }],
  ])("test with %s", async (fault, exitCode, codes, results) => {
    const tested = await command(copy(), ["test"], undefined, suffering(fault));
    expect([tested.exitCode, codesOf(tested.of("gpu"))]).toEqual([exitCode, codes]);
    expect(resultsOf(tested.of("gpu"))).toMatchObject(results);
    for (const { result, reason } of tested.of("gpu").checks) expect(Boolean(reason)).toBe(result === "unchecked");
  });

  test.each(["cuda-busy", "vulkan-failed", "no-gui-daemon"])("%s leaves it verified, and healthy", async (fault) => {
    const sim = copy();
    await sim.hold(suffering(fault));
    expect((await succeeds(sim, ["apply"], sim.configFile)).of("gpu")).toMatchObject({ ok: true, boots: 0 });
    expect((await succeeds(sim, ["health"])).of("gpu").status).toBe("ok");
  });

  test("is not loaded without a yes while its card is in use", async () => {
    const sim = copy();
    const trace = traced(sim);
    const refused = await command(sim, ["test"], undefined, [...suffering("gpu-in-use"), ...trace.flags]);
    expect([refused.exitCode, codesOf(refused.of("gpu"))]).toEqual([1, ["needs-consent"]]);
    expect(trialsIn(trace.read())).toEqual(["compute", "compute"]);
    const agreed = await succeeds(sim, ["test", "--yes"], undefined, suffering("gpu-in-use"));
    expect(resultsOf(agreed.of("gpu")).soak).toBe("passed");
  });

  test("gets no kernel from health or plan, and its sleeping card is not woken", async () => {
    const sim = copy();
    const trace = traced(sim);
    await sim.hold([...suffering("gpu-asleep"), ...suffering("cuda-wrong-result")]);
    const health = (await succeeds(sim, ["health"], undefined, trace.flags)).of("gpu");
    expect([health.status, codesOf(health), health.gpus.length]).toEqual(["ok", ["gpu-asleep"], 2]);
    const power = join(sim.dir, "running/gpu/root/sys/bus/pci/devices/0000:00:06.0/power/runtime_status");
    expect(readFileSync(power, "utf8")).toBe("suspended\n");
    await succeeds(sim, ["plan"], sim.configFile, trace.flags);
    expect(trialsIn(trace.read())).toEqual([]);
  });

  test("keeps a fault that only a kernel shows, until that passes or the boot ends", async () => {
    const sim = copy();
    const status = async () => (await command(sim, ["health"])).of("gpu").status;
    for (const end of [
      () => succeeds(sim, ["test"]),
      () => sim.admin("vm.Kill", "gpu").then(() => sim.admin("vm.Start", "gpu")),
    ]) {
      await command(sim, ["test"], undefined, suffering("cuda-wrong-result"));
      expect(await status()).toBe("critical");
      await end();
      expect(await status()).toBe("ok");
    }
    writeFileSync(join(sim.stateDir, "checks/gpu.json"), "{");
    expect(await status()).toBe("ok");
  });

  test("gets the full checks from the daemon once in each boot, also across a restart of the daemon", async () => {
    const sim = copy();
    const trace = traced(sim);
    const { admin } = await sim.hold(suffering("cuda-wrong-result"));
    const start = () => startDaemon({ ...sim, start: (line) => sim.start(line, trace) }, ["--interval", "1"]);
    async function seeRounds(daemon, boots) {
      await eventually(() => daemon.status("gpu")).toBe("critical");
      for (let round = 0; round < 2; round++) {
        const last = daemon.checkedAt("gpu");
        await eventually(() => daemon.checkedAt("gpu")).toBeGreaterThan(last);
      }
      expect([daemon.status("gpu"), trialsIn(trace.read()).length]).toEqual(["critical", boots * devices.length]);
    }
    const first = start();
    await seeRounds(first, 1);
    expect(sim.notifications().map((args) => args.at(-1))).toEqual([expect.stringContaining("wrong result")]);
    await admin("vm.Shutdown+wait", "gpu");
    await eventually(() => first.status("gpu")).toBe("halted");
    await admin("vm.Start", "gpu");
    await seeRounds(first, 2);
    await first.stop();
    const second = start();
    await seeRounds(second, 2);
    await second.stop();
  });

  test("is refused a load of more than two hours", async () => {
    const refused = await command(copy(), ["test", "--seconds", "7201"]);
    expect(refused).toMatchObject({ exitCode: 2, qubes: [], findings: [{ code: "usage" }] });
  });
});

describe("a template that borrows the GPU, and its app qube", () => {
  const qubes = {
    nv: { ...FEDORA, keep_devices: false, containers: "podman" },
    app: { source: "nv", class: "app", devices: FEDORA.devices },
  };
  const copy = provisioned(qubes, []);

  test("only the one with the card is started, unless the other is named", async () => {
    const sim = copy();
    const { boots } = (await sim.state()).qubes.nv;
    const { of } = await succeeds(sim, ["test"]);
    expect(resultsOf(of("app"))).toMatchObject({ cuda: "passed", containers: "passed", soak: "passed" });
    expect(new Set(Object.values(resultsOf(of("nv"))))).toEqual(new Set(["unchecked"]));
    expect((await sim.state()).qubes.nv.boots).toBe(boots);
    const named = (await succeeds(sim, ["test", "nv"])).of("nv");
    expect(resultsOf(named)).toMatchObject({ module: "passed", gui: "passed", cuda: "unchecked", soak: "unchecked" });
  });

  test("Ctrl-C ends the load, and shuts down the qube that was started for it", async () => {
    const sim = copy();
    const host = sim.write("slow.yaml", { time_scale: 0.05 });
    const pidFile = join(sim.folder, "pid");
    const line = ["sh", "-c", 'echo $$ > "$0"; exec qvm-gpu test app --seconds 7200', pidFile];
    const running = sim.start(line, { flags: ["--host", host] });
    let shown = "";
    running.stdout.on("data", (chunk) => {
      shown += chunk;
    });
    await eventually(() => shown).toContain("soak: testing the GPU");
    process.kill(Number(readFileSync(pidFile, "utf8")), "SIGINT");
    expect((await running).exitCode).toBe(130);
    expect(shown).toContain("The test was stopped.");
    expect((await sim.state()).qubes.app.power).toBe("Halted");
  });
});

describe("a qube keeps its windows", () => {
  test("after a failed build on Fedora", async () => {
    const sim = createSim();
    const failed = await command(sim, ["apply"], { gpu: FEDORA }, suffering("build-failed"));
    expect(codesOf(failed.of("gpu"))[0]).toBe("build-failed");
    await sim.admin("vm.Start", "gpu");
    expect(resultsOf((await command(sim, ["test"])).of("gpu")).gui).toBe("passed");
  });

  test("after a later install of NVIDIA's GBM library on Debian, and one with no card fails without them", async () => {
    const sim = createSim();
    const qubes = {
      nv: { source: "debian-13-minimal", cuda: "runtime", steps: [{ packages: ["libnvidia-egl-gbm1"] }] },
    };
    expect(resultsOf((await succeeds(sim, ["apply"], qubes)).of("nv"))).toMatchObject({
      gui: "passed",
      cuda: "unchecked",
    });
    expect([await sim.readFile("nv", GBM_PLATFORM), await sim.readFile("nv", `${GBM_PLATFORM}.qvm-gpu`)]).toEqual([
      undefined,
      "{}\n",
    ]);
    expect(await sim.readFile("nv", "/var/cache/debconf/config.dat")).toContain(
      "install_devices multiselect /dev/xvda",
    );
    const failed = await command(sim, ["apply", "--verify"], qubes, suffering("gui-failed"));
    expect([failed.exitCode, codesOf(failed.of("nv"))[0]]).toEqual([1, "gui-failed"]);
  });
});

test("a template with the full desktop says what its app qubes inherit", async () => {
  const planned = await succeeds(createSim(), ["plan"], { nv: { source: "debian-13-xfce", full_desktop: true } });
  expect(codesOf(planned.of("nv"))).toContain("desktop-in-template");
});
