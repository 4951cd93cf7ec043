import { join } from "node:path";
import { expect, test } from "vitest";
import { ROLE_QUBES, underPolicy } from "../support/management.ts";
import { changesOf, codesOf, command, DEBIAN, FEDORA, GPU, succeeds } from "../support/qubes.ts";
import { createSim } from "../support/sim.ts";

const gpu = { ...DEBIAN, class: "standalone", cuda: "runtime", memory: 4000 };
const NO_MSI = "/etc/modprobe.d/zz-qvm-gpu-no-msi.conf";
const fault = (name) => ["--fault", name];
const failing = async (sim, name, qube = gpu, flags = []) =>
  (await command(sim, ["apply"], { gpu: qube }, [...fault(name), ...flags])).of("gpu");
const trials = (result) => changesOf(result).filter((change) => change.includes(": try "));
const memoryOf = async (sim, qube = "gpu") => (await sim.state()).qubes[qube].prefs.memory;

test("less memory is kept while it helps, is no drift, and ends with an update of dom0", async () => {
  const sim = createSim({ release: "4.2", xen: "4.17.2-7" });
  const kept = (await succeeds(sim, ["apply"], { gpu }, fault("pci-memory-hole"))).of("gpu");
  expect([codesOf(kept), await memoryOf(sim)]).toEqual([["xen-outdated", "pci-memory-hole"], "2000"]);
  expect((await succeeds(sim, ["apply"], { gpu })).of("gpu")).toMatchObject({ changed: false, boots: 0 });
  expect(codesOf((await succeeds(sim, ["health", "--start"], { gpu }, fault("pci-memory-hole"))).of("gpu"))).toEqual(
    [],
  );

  const updated = (xen) => ["--host", sim.write(`${xen}.yaml`, { release: "4.2", xen })];
  await succeeds(sim, ["apply"], { gpu }, [...updated("4.17.2-8"), ...fault("pci-memory-hole")]);
  expect(await memoryOf(sim)).toBe("2000");
  expect(codesOf((await succeeds(sim, ["apply"], { gpu }, updated("4.17.5-6"))).of("gpu"))).toEqual([]);
  expect(await memoryOf(sim)).toBe("4000");
  // It has worked with all its memory, so a boot that fails now has another cause.
  const later = (await command(sim, ["apply", "--verify"], { gpu }, fault("qrexec-timeout"))).of("gpu");
  expect([codesOf(later), trials(later)]).toEqual([["qrexec-timeout"], []]);
});

test("what failed after a kill is put back, and is tried once more only after the host has restarted", async () => {
  const sim = createSim();
  const { memory: _, ...unnamed } = gpu;
  const first = await failing(sim, "qrexec-timeout", unnamed);
  expect([trials(first), await memoryOf(sim)]).toEqual([["start: try 2000 MiB of memory"], "4000"]);
  expect(first.findings[0].message).toContain("has tried 2000 MiB of memory. That did not help");
  expect(first.findings[0].fix).toMatch(/^Power the machine off and on before/);
  expect(trials(await failing(sim, "qrexec-timeout", unnamed))).toEqual([]);
  expect(trials(await failing(sim, "qrexec-timeout", unnamed, ["--reboot"]))).toHaveLength(1);
});

test("the memory that the owner gave an adopted qube is not lowered unasked", async () => {
  const sim = createSim({ qubes: [{ name: "mine", template: "debian-13-xfce", class: "standalone" }] });
  await sim.admin("vm.property.Set+memory", "mine", "6000");
  const mine = (await command(sim, ["apply", "--yes"], { mine: { devices: GPU } }, fault("pci-memory-hole"))).of(
    "mine",
  );
  expect([trials(mine), await memoryOf(sim, "mine")]).toEqual([[], "6000"]);
  expect(mine.findings[0].fix).toContain("Set `memory: 2000` for mine");
});

test("the driver keeps doing without MSI where that helps, in its app qubes too, until an uninstall", async () => {
  const sim = createSim();
  const qubes = {
    base: { ...DEBIAN, cuda: "runtime", keep_devices: false },
    app: { source: "base", class: "app", devices: GPU },
  };
  const { of } = await succeeds(sim, ["apply"], qubes, fault("gpu-no-interrupts"));
  expect([codesOf(of("base")), trials(of("app"))]).toEqual([["remedy-kept"], []]);
  await succeeds(sim, ["uninstall", "base", "--yes"]);
  expect(await sim.readFile("base", NO_MSI)).toBeUndefined();
});

test("an app qube is told the step for its template, and that step works", async () => {
  const sim = createSim();
  const qubes = {
    base: { source: "debian-13-xfce", cuda: "runtime" },
    app: { source: "base", class: "app", devices: GPU },
  };
  const [{ fix }] = (await command(sim, ["apply"], qubes, fault("gpu-no-interrupts"))).of("app").findings;
  const [, step] = /^Have the driver do without MSI interrupts: add `(.*?)` to the `steps` of base/.exec(fix);
  const config = `version: 1\nqubes:\n  base: {source: debian-13-xfce, cuda: runtime, steps: [${step}]}\n  app: ${JSON.stringify(qubes.app)}\n`;
  await succeeds(sim, ["apply"], sim.config(config), fault("gpu-no-interrupts"));
});

test("the remedies that are left are named in order, and none is set that needs the owner", async () => {
  const sim = createSim({ release: "4.2", stubdom: "4.2.8-1" });
  const fedora = { ...FEDORA, class: "standalone" };
  const advised = ({ findings: [{ fix }] }) =>
    fix.match(/Update dom0|driver: \w+|EnableGpuFirmware=0|permissive: true/g);
  const first = await failing(sim, "rm-init-failed", fedora);
  expect([codesOf(first)[0], trials(first).length]).toEqual(["rm-init-failed", 1]);
  expect(advised(first)).toEqual(["Update dom0", "driver: proprietary", "permissive: true"]);
  expect(first.findings[0].fix).toMatch(/permissive: true.*weakens isolation/);
  expect(await sim.readFile("gpu", NO_MSI)).toBeUndefined();
  expect(JSON.stringify((await sim.state()).qubes.gpu.devices)).not.toContain("permissive");

  const devices = [{ address: GPU[0], permissive: true }, GPU[1]];
  const second = await failing(sim, "rm-init-failed", { ...fedora, driver: "proprietary", devices });
  expect([trials(second), advised(second)]).toEqual([[], ["Update dom0", "EnableGpuFirmware=0"]]);
});

test("a card that cannot be reset gets the missing function first, and the option last", async () => {
  const { findings } = await failing(createSim(), "pci-reset-failed", { ...gpu, devices: [GPU[0]] });
  expect(findings[0].fix).toMatch(/^Add "01:00.1" to `devices`.*\n.*no_strict_reset: true.*weakens isolation/);
});

test.for([
  ["qrexec-timeout", ({ argument, payload }) => argument === "memory" && payload === "2000"],
  ["rm-init-failed", ({ name }) => name === "noMsi"],
])("a kill in the middle of a remedy against %s leaves nothing of it", async ([name, isTrial]) => {
  const rehearsal = createSim();
  const trace = join(rehearsal.folder, "trace");
  await failing(rehearsal, name, gpu, ["--trace", trace]);
  const { number } = rehearsal.trace(trace).find((call) => call.changes && isTrial(call));
  const sim = createSim();
  const flags = [...fault(name), "--crash-at", `${number + 1}:after`];
  expect((await sim.qvmGpu(["apply", "-c", sim.config({ qubes: { gpu } })], { flags })).exitCode).toBe(137);
  const left = async () => [await memoryOf(sim), await sim.readFile("gpu", NO_MSI)];
  expect(await left()).not.toEqual(["4000", undefined]);
  // The fault has gone, so the remedy cannot have been what helped.
  expect(codesOf((await succeeds(sim, ["resume"])).of("gpu"))).toEqual([]);
  expect(await left()).toEqual(["4000", undefined]);
});

test("a management qube tries both remedies within its policy", async () => {
  const { run } = await underPolicy(createSim({ qubes: ROLE_QUBES }), { gpu });
  const { exitCode, of } = await run(["apply"], {
    flags: [...fault("pci-memory-hole:gpu"), ...fault("gpu-no-interrupts:gpu")],
  });
  expect([exitCode, trials(of("gpu")).length]).toEqual([0, 2]);
});
