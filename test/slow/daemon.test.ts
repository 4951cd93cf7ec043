import { describe, expect, test } from "vitest";
import { eventually, startDaemon } from "../support/daemon.ts";
import { provisioned } from "../support/provisioned.ts";
import { createSim } from "../support/sim.ts";

const qube = (slot) => ({ source: "debian-13-xfce", devices: [`${slot}.0`, `${slot}.1`], cuda: "runtime" });
const titles = (sim) => sim.notifications().map((args) => args.at(-2));

test("after a power cut it finishes the install, with no config", async () => {
  const sim = createSim();
  const config = sim.config({ qubes: { one: qube("01:00") } });
  const cut = await sim.qvmGpu(["apply", "-c", config], { flags: ["--crash-at", "5:after"] });
  expect(cut.exitCode).not.toBe(0);
  const daemon = startDaemon(sim);
  await eventually(() => daemon.status("one")).toBe("halted");
  await eventually(() => titles(sim)).toEqual(["one is ready"]);
  expect(await daemon.stop()).toBe(0);
  expect((await sim.qvmGpu(["apply", "-c", config, "--json"])).json.changed).toBe(false);
});

describe("with two qubes running", () => {
  const copy = provisioned({ one: qube("01:00"), two: qube("02:00") }, ["one", "two"]);

  test("it tells of each change once, and says nothing of a repair in progress", async () => {
    const sim = copy();
    await sim.hold(["--fault", "nouveau-bound:one"]);
    const daemon = startDaemon(sim, ["--interval", "2"]);
    await eventually(() => daemon.status("one")).toBe("critical");
    const first = daemon.checkedAt("one");
    await eventually(() => daemon.checkedAt("one")).toBeGreaterThan(first);
    expect((await sim.qvmGpu(["apply", "--yes", "one"])).exitCode).toBe(0);
    await eventually(() => daemon.status("one")).toBe("ok");
    await eventually(() => titles(sim)).toEqual(["GPU in one: critical", "GPU in one: ok"]);
    expect(await daemon.stop()).toBe(0);
  });

  test("it follows events again after qubesd has restarted", async () => {
    const sim = copy();
    const { admin } = await sim.hold(["--fault", "qubesd-restart"]);
    const daemon = startDaemon(sim);
    await eventually(() => [daemon.status("one"), daemon.status("two")]).toEqual(["ok", "ok"]);
    await admin("vm.Shutdown", "one").catch(() => {});
    await eventually(() => daemon.log().match(/Following qubesd/g)).toHaveLength(2);
    await admin("vm.Kill", "two");
    await eventually(() => daemon.status("two")).toBe("halted");
    expect(await daemon.stop()).toBe(0);
  });

  test("a silent qube holds up neither the other one nor the end", async () => {
    const sim = copy();
    await sim.hold(["--fault", "hostile-silence:one"]);
    const daemon = startDaemon(sim, ["--timeout", "3600"]);
    await eventually(() => daemon.status("two")).toBe("ok");
    expect(daemon.status("one")).toBeUndefined();
    expect(await daemon.stop()).toBe(0);
  });

  test("a guest's markup and newlines reach neither the desktop nor the metrics", async () => {
    const sim = copy();
    await sim.hold(["--fault", "hostile-markup:one", "--fault", "hostile-newline-label:two"]);
    const daemon = startDaemon(sim);
    await eventually(() => [daemon.status("one"), daemon.status("two")]).toEqual(["critical", "ok"]);
    await eventually(() => titles(sim)).toEqual(["GPU in one: critical"]);
    await daemon.stop();
    expect(sim.notifications().join()).not.toContain("hostile");
    expect(daemon.metrics()).toContain(String.raw`\\\"} 1 hostile_metric{label=\""`);
    expect(daemon.metrics()).not.toMatch(/^hostile/m);
  });

  test("health --start takes turns on one GPU, and leaves each qube as it was", async () => {
    const sim = copy();
    const { admin } = await sim.hold();
    for (const name of ["one", "two"]) await admin("vm.Shutdown+wait", name);
    const shared = sim.config({ qubes: { one: qube("01:00"), two: qube("01:00") } }, "shared.yaml");
    expect((await sim.qvmGpu(["apply", "--yes", "-c", shared])).exitCode).toBe(0);
    const health = async () =>
      (await sim.qvmGpu(["health", "--start", "--json"])).json.qubes.map(({ status }) => status);
    const power = async () => Object.values((await sim.state()).qubes).filter((one) => one.power === "Running").length;
    const before = await power();
    expect([await health(), await power()]).toEqual([["ok", "ok"], before]);
    await admin("vm.Start", "one");
    expect([await health(), await power()]).toEqual([["ok", "unknown"], before + 1]);
  });
});
