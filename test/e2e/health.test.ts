import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { eventually, startDaemon } from "../support/daemon.ts";
import { provisioned } from "../support/provisioned.ts";

const devices = ["01:00.0", "01:00.1"];
const copy = provisioned(
  {
    "gpu-base": { source: "debian-13-xfce", devices, keep_devices: false, prime: true, cuda: "runtime" },
    thesis: { source: "gpu-base", class: "app", devices },
  },
  ["thesis"],
);

const brief = ({ exitCode, json }) => [
  exitCode,
  ...json.qubes.map(({ name, status, findings }) => [name, status, ...findings.map(({ code }) => code)].join(" ")),
];

test("a running qube is asked, and a halted one is left alone", async () => {
  const result = await copy().qvmGpu(["health", "--json"]);
  expect(brief(result)).toEqual([0, "gpu-base halted", "thesis ok"]);
  expect(result.json.qubes[1]).toMatchObject({
    gpus: [{ address: "01:00.0", name: "NVIDIA GeForce RTX 4090", driverVersion: "550.163.01", cudaVersion: "12.4" }],
    guest: { renderer: expect.stringContaining("NVIDIA"), moduleLoaded: { flavour: "proprietary" } },
  });
});

test("drift and a changed template are warnings", async () => {
  const sim = copy();
  const { admin } = await sim.hold();
  await admin("vm.Start", "gpu-base");
  await admin("vm.Shutdown+wait", "gpu-base");
  await admin("vm.property.Set+virt_mode", "thesis", "pv");
  expect(brief(await sim.qvmGpu(["health", "th*", "--json"]))).toEqual([
    1,
    "thesis warning prefs-drifted template-updated",
  ]);
});

test("an app qube's fault is its template's to repair, and the report names neither", async () => {
  const sim = copy();
  await sim.shell("thesis", 'rm -r "$QVM_GPU_SYSROOT"/usr/lib/x86_64-linux-gnu/libcuda.so.1');
  const { exitCode, stdout } = await sim.qvmGpu(["health"]);
  expect(exitCode).toBe(2);
  expect(stdout).toMatch(/\[cuda-not-ready\]\n +Fix: The template gpu-base needs the repair.*apply gpu-base/);
  expect(existsSync(join(sim.stateDir, "unhealthy/gpu-base"))).toBe(true);

  const report = await sim.qvmGpu(["report"]);
  expect(report.stdout).toMatch(/## qube-2: critical.*RTX 4090.*`cuda-not-ready`/s);
  expect(report.stdout).not.toMatch(/thesis|gpu-base/);
});

test("a monitor needs no rule but gpu.Health", async () => {
  const sim = copy();
  await sim.admin("vm.Create.AppVM+debian-13-xfce", "dom0", "name=monitor label=red");
  const policy = sim.write("30-monitor.policy", "gpu.Health * monitor @anyvm allow user=root autostart=no\n");
  const health = (...args) =>
    sim.qvmGpu(["health", "--json", ...args], { flags: ["--from", "monitor", "--policy", policy] });
  expect(brief(await health("-c", sim.configFile))).toEqual([
    0,
    "gpu-base halted policy-denied",
    "thesis ok not-checked",
  ]);
  expect(brief(await health("gpu-base"))).toEqual([3, "gpu-base unknown policy-denied"]);
});

test("a name that is no qube's exits with 3", async () => {
  const { exitCode, json } = await copy().qvmGpu(["health", "tehsis", "--json"]);
  expect([exitCode, json.findings[0].fix]).toEqual([3, "Did you mean thesis?"]);
});

test("the daemon checks a qube as it stops and starts, and ends on SIGTERM", async () => {
  const sim = copy();
  const { admin } = await sim.hold();
  const daemon = startDaemon(sim);
  await eventually(() => daemon.status("thesis")).toBe("ok");
  await admin("vm.Shutdown+wait", "thesis");
  await eventually(() => daemon.status("thesis")).toBe("halted");
  await sim.hold(["--fault", "rm-init-failed:thesis"]);
  await admin("vm.Start", "thesis");
  await eventually(() => daemon.status("thesis")).toBe("critical");
  expect(await daemon.stop()).toBe(0);
  expect(sim.notifications()).toEqual([expect.arrayContaining(["GPU in thesis: critical"])]);
});
