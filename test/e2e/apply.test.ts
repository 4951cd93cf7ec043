import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { changesOf, codesOf, example, FEDORA, succeeds } from "../support/qubes.ts";
import { createSim, openSim } from "../support/sim.ts";

describe("two templates that share a GPU", () => {
  const sim = openSim();
  const config = example("two-templates");
  let before, plan, afterPlan, first, after;
  beforeAll(async () => {
    before = await sim.state();
    plan = await succeeds(sim, ["plan"], config);
    afterPlan = await sim.state();
    first = await succeeds(sim, ["apply"], config);
    after = await sim.state();
  });
  afterAll(sim.remove);

  test("plan changes nothing, and says which driver and why", () => {
    expect(afterPlan).toEqual(before);
    expect(plan.changed).toBe(true);
    expect(plan.of("debian-13-nv")).toMatchObject({ checked: false, driver: { flavour: "proprietary" } });
    expect(plan.of("fedora-42-nv").driver.reason).toContain("10de:2684");
  });

  test("both end verified, halted and set up as asked", () => {
    expect(first.of("debian-13-nv")).toMatchObject({
      boots: 2,
      summary: { driverVersion: "550.163.01", cudaVersion: "12.4" },
    });
    expect(first.of("fedora-42-nv").summary.renderer).toContain("NVIDIA GeForce RTX 4090");
    for (const name of ["debian-13-nv", "fedora-42-nv"]) {
      expect(codesOf(first.of(name))).toEqual(["template-keeps-gpu"]);
      expect(after.qubes[name]).toMatchObject({
        class: "TemplateVM",
        power: "Halted",
        prefs: { label: "purple", vcpus: "4", memory: "4000", maxmem: "0", virt_mode: "hvm", kernel: "" },
        features: { "menu-items": "qubes-run-terminal.desktop" },
      });
      expect(after.qubes[name].devices).toEqual({ "01:00.0": {}, "01:00.1": {} });
    }
    for (const [name, qube] of Object.entries(before.qubes)) expect(after.qubes[name]).toEqual(qube);
  });

  test("Fedora builds without the GPU, reboots, blacklists nouveau and reboots again", () => {
    const fedora = first.of("fedora-42-nv");
    const order = fedora.phases.map(({ name }) => name);
    expect(order.slice(order.indexOf("install"))).toEqual([
      "install",
      "build",
      "devices",
      "reboot",
      "nouveau",
      "extras",
      "verify",
      "finish",
    ]);
    expect(changesOf(fedora).filter((what) => what.startsWith("nouveau"))).toEqual([
      "nouveau: blacklist nouveau",
      "nouveau: restart",
    ]);
    expect(fedora.boots).toBe(3);
  });

  test("a second apply changes nothing and boots nothing", async () => {
    const second = await succeeds(sim, ["apply"], config);
    expect(second.changed).toBe(false);
    expect(second.qubes.flatMap(changesOf)).toEqual([]);
    expect(second.of("debian-13-nv").summary).toEqual(first.of("debian-13-nv").summary);
    expect(await sim.state()).toEqual(after);
  });

  test("status and logs tell of it without a config", async () => {
    const status = await succeeds(sim, ["status"]);
    expect(status.of("fedora-42-nv")).toMatchObject({ status: "verified", power: "halted", origin: "made" });
    const { stdout } = await sim.qvmGpu(["logs", "fedora-*"]);
    expect(stdout).toMatch(/nouveau +blacklist nouveau/);
    expect(stdout).toMatch(/install +\| \$ dnf/);
    expect(stdout).not.toContain("apt-get");
  });

  test("--verify boots once and still changes nothing", async () => {
    const verified = await succeeds(sim, ["apply", "debian-13-nv", "--verify"], config);
    expect(verified.qubes).toMatchObject([{ name: "debian-13-nv", changed: false, boots: 1 }]);
  });

  test("a drifted label is put back without a boot, and a drifted mode with one", async () => {
    await sim.admin("vm.property.Set+label", "debian-13-nv", "red");
    await sim.admin("vm.property.Set+maxmem", "fedora-42-nv", "8000");
    const repaired = await succeeds(sim, ["apply"], config);
    expect(changesOf(repaired.of("debian-13-nv"))).toEqual(["prefs: label: red -> purple"]);
    expect(changesOf(repaired.of("fedora-42-nv"))).toEqual([
      "prefs: maxmem: 8000 -> 0",
      "start: start the qube",
      "finish: shut down",
    ]);
  });
});

test("where nouveau does not come back, there is no blacklist and no third boot", async () => {
  const { qubes } = await succeeds(createSim(), ["apply"], { gpu: { ...FEDORA, source: "fedora-43-xfce" } });
  expect(qubes[0].boots).toBe(2);
  expect(qubes[0].phases.find(({ name }) => name === "nouveau").changes).toEqual([]);
});

test("a Fedora 40 standalone on Qubes 4.2, in plain lines", async () => {
  const sim = createSim({ release: "4.2" });
  const { exitCode, stdout } = await sim.qvmGpu(["apply", "-c", example("standalone")]);
  expect(exitCode).toBe(0);
  expect(stdout).toContain("fedora-40-nvidia: devices: assign 01:00.0\n");
  expect(stdout).toMatch(
    /verified, changed \(3 boots, .*\)\n {2}driver +570\.144\n {2}GPU +NVIDIA GeForce RTX 4090\n {2}CUDA +12\.8\n {2}renderer/,
  );
  expect(stdout).not.toContain("\x1b");
  expect((await sim.state()).qubes["fedora-40-nvidia"]).toMatchObject({
    class: "StandaloneVM",
    devices: { "01:00.0": {} },
  });
});

test("one qube's failure stops no other, and the next apply recovers from the open module's", async () => {
  const sim = createSim();
  const debian = { source: "debian-13-xfce", devices: ["01:00.0", "01:00.1"], cuda: "runtime" };
  const config = sim.config({ qubes: { open: { ...debian, driver: "open" }, other: debian } });
  const { exitCode, json } = await sim.qvmGpu(["apply", "-c", config, "--json", "--max-concurrency", "1"]);
  expect(exitCode).toBe(1);
  expect(json.qubes.map(({ ok }) => ok)).toEqual([false, true]);
  expect(json.qubes[0].findings[0]).toMatchObject({
    code: "build-failed",
    fix: expect.stringContaining("driver: proprietary"),
  });
  expect(json.qubes[0].findings[0].evidence.join("\n")).toContain("pci_resize_resource");
  expect((await sim.state()).qubes.open.power).toBe("Halted");
  expect((await succeeds(sim, ["apply"], { open: debian })).qubes[0].summary.driverVersion).toBe("550.163.01");
});

test("a package that came with an option stays when the config lists it in the option's place", async () => {
  const sim = createSim();
  const qube = { source: "debian-13-xfce", devices: [], cuda: "runtime" };
  await succeeds(sim, ["apply"], { gpu: { ...qube, containers: "podman" } });
  await succeeds(sim, ["apply"], { gpu: { ...qube, extra_packages: ["podman"] } });
  expect(await sim.readFile("gpu", "/usr/bin/podman")).toBeDefined();
  expect(await sim.readFile("gpu", "/usr/bin/nvidia-ctk")).toBeUndefined();
});
