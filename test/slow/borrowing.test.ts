import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { watchedHost } from "../support/borrowing.ts";
import { ROLE_QUBES, underPolicy } from "../support/management.ts";
import { atNth } from "../support/owner/intercept.ts";
import { changesOf, codesOf, command, DEBIAN, FEDORA, GPU, succeeds } from "../support/qubes.ts";
import { createSim } from "../support/sim.ts";

const SOLO = { ...DEBIAN, class: "standalone", cuda: "runtime" };
const NO_GPU = { source: "debian-13-xfce", cuda: "runtime", devices: [] };
const WORK = { name: "work", template: "debian-13-xfce", running: true };
const [OWN, BORROWED] = ["2/4000", "14/7000"];
const UNTOUCHED = { vcpus: undefined, memory: "4000" };
const killAt = (pattern) => atNth(pattern, 1, (command) => command.kill());

describe("what is idle", () => {
  const app = { source: "gpu", class: "app", devices: GPU, vcpus: 12, memory: 16000 };
  test.each([
    ["two cores stay with dom0 and the network", { cpus: 4 }, { gpu: { ...SOLO, vcpus: 1 } }, [2, 4000]],
    ["nothing on a small host", { cpus: 3 }, { gpu: { ...SOLO, vcpus: 1 } }, undefined],
    ["a running qube that is idle needs no core", { cpus: 8, qubes: [WORK] }, { gpu: SOLO }, [6, 4000]],
    ["no more than a build can use", { cpus: 256 }, { gpu: SOLO }, [16, 8000]],
    ["only as many compilers as there is memory for", { memory: 8192 }, { gpu: SOLO }, [8, 4000]],
    ["a small qube with a card gets no more memory", {}, { gpu: { ...SOLO, memory: 2000 } }, [4, 2000]],
    ["without a card it does", {}, { gpu: { ...NO_GPU, memory: 2000 } }, [14, 7000]],
    ["a large qube keeps its size", {}, { gpu: { ...SOLO, vcpus: 15, memory: 16000 } }, undefined],
    ["its own app qube runs only later", {}, { gpu: NO_GPU, app }, [14, 7000]],
    ["another qube of the command keeps its size", {}, { gpu: SOLO, big: { ...NO_GPU, vcpus: 8 } }, [4, 4000]],
    [
      "an adopted qube borrows nothing",
      { qubes: [{ ...WORK, name: "gpu", class: "standalone" }] },
      { gpu: {} },
      undefined,
    ],
    ["nor a clone that has the driver", {}, { base: NO_GPU, gpu: { ...SOLO, source: "base" } }, undefined],
  ])("%s", async (_, host, qubes, size) => {
    const { borrowed } = (await succeeds(createSim(host), ["plan"], qubes)).of("gpu");
    expect(borrowed).toEqual(size && { vcpus: size[0], memory: size[1] });
  });

  test("a running qube that is busy keeps its cores", async () => {
    const { run } = await watchedHost({ cpus: 8, qubes: [WORK] });
    const { json } = await run(["plan"], { gpu: SOLO }, { flags: ["--fault", "cores-in-use:work"] });
    expect(json.qubes[0].borrowed).toEqual({ vcpus: 4, memory: 4000 });
  });
});

describe("the boots", () => {
  test.each([
    ["a template with no GPU has one", {}, NO_GPU, [BORROWED]],
    ["a minimal one borrows on its own kernel", {}, { ...DEBIAN, source: "debian-13-minimal" }, [OWN, BORROWED, OWN]],
    [
      "Fedora's third has its own size too",
      { release: "4.2" },
      { ...FEDORA, vcpus: 3 },
      [BORROWED, "3/4000", "3/4000"],
    ],
  ])("%s", async (_, host, gpu, expected) => {
    const { boots, run, sizeOf } = await watchedHost(host);
    expect((await run(["apply"], { gpu })).exitCode).toBe(0);
    expect([boots.gpu, sizeOf("gpu")]).toEqual([expected, { ...UNTOUCHED, vcpus: gpu.vcpus?.toString() }]);
  });

  test("two qubes that build side by side share what is idle", async () => {
    const { boots, run } = await watchedHost({ cpus: 22, memory: 20480 });
    expect((await run(["apply"], { one: SOLO, two: SOLO })).exitCode).toBe(0);
    expect(boots).toEqual({ one: ["10/5000", OWN], two: ["10/5000", OWN] });
  });

  test("if the memory is gone by the start, it starts with its own", async () => {
    const { owner, boots, run, sizeOf } = await watchedHost({ qubes: [{ ...WORK, running: false }] });
    await owner.pref("work", "maxmem", 0);
    await owner.pref("work", "memory", 24000);
    const before = atNth(/^vm.Start gpu/, 1, () => owner.start("work"));
    const { exitCode, json, stderr } = await run(["apply"], { gpu: SOLO }, { before });
    expect(stderr).toContain("that was refused: it builds with its own 2 vCPUs and 4000 MiB");
    expect([exitCode, boots.gpu, sizeOf("gpu")]).toEqual([0, [OWN, OWN], UNTOUCHED]);
    expect([json.qubes[0].boots, json.qubes[0].borrowed, json.qubes[0].findings]).toEqual([2, undefined, []]);
  });

  test("a start that fails leaves nothing borrowed", async () => {
    const { run, sizeOf } = await watchedHost();
    const { json } = await run(["apply"], { gpu: SOLO }, { flags: ["--fault", "pci-reset-failed"] });
    expect([codesOf(json.qubes[0])[0], sizeOf("gpu")]).toEqual(["pci-reset-failed", UNTOUCHED]);
  });

  test("a value that the owner sets meanwhile stays", async () => {
    const { owner, boots, run, sizeOf } = await watchedHost();
    const after = atNth(/^vm.Start gpu/, 1, () => owner.pref("gpu", "vcpus", 5));
    expect((await run(["apply"], { gpu: SOLO }, { after })).exitCode).toBe(0);
    expect([boots.gpu, sizeOf("gpu")]).toEqual([[BORROWED, "5/4000"], { vcpus: "5", memory: "4000" }]);
  });

  test("a management qube cannot see what is idle, and is refused no call", async () => {
    const { run } = await underPolicy(createSim({ qubes: ROLE_QUBES }), { gpu: NO_GPU });
    const { exitCode, denied, of } = await run(["apply"]);
    expect([exitCode, denied, of("gpu").borrowed]).toEqual([0, [], undefined]);
  });
});

describe("after a kill", () => {
  test.each([
    ["before", /Set\+memory gpu 7000/],
    ["after", /Set\+memory gpu 7000/],
    ["after", /Set\+vcpus gpu 14/],
    ["after", /^vm.Start gpu/],
    ["before", /Reset\+vcpus gpu/],
    ["after", /Reset\+vcpus gpu/],
  ])("%s %s, resume needs no further boot", async (when, call) => {
    const { sim, boots, run, sizeOf } = await watchedHost();
    expect((await run(["apply"], { gpu: SOLO }, { [when]: killAt(call) })).exitCode).toBe(137);
    expect((await run(["resume"])).exitCode).toBe(0);
    expect([boots.gpu, sizeOf("gpu")]).toEqual([[BORROWED, OWN], UNTOUCHED]);
    const journal = readdirSync(sim.stateDir, { recursive: true, encoding: "utf8" }).find((one) =>
      /gpu\.json$/.test(one),
    );
    expect(readFileSync(join(sim.stateDir, journal), "utf8")).not.toContain("borrowed");
  });

  async function killedWhileBorrowing(gpu) {
    const host = await watchedHost();
    await host.run(["apply"], { gpu }, { after: killAt(/^vm.Start gpu/) });
    expect(host.sizeOf("gpu")).toEqual({ vcpus: "14", memory: "7000" });
    return host;
  }

  test("plan and health go by the qube's own size, and a power cut changes nothing of that", async () => {
    const gpu = { ...SOLO, vcpus: 3, memory: 4000 };
    const { sim, owner, boots, run, sizeOf } = await killedWhileBorrowing(gpu);
    await owner.cutPower();
    const planned = changesOf((await succeeds(sim, ["plan"], { gpu })).of("gpu"));
    expect(planned.filter((one) => one.startsWith("prefs"))).toEqual([
      "prefs: give back the vCPUs and memory that it borrowed",
    ]);
    expect(codesOf((await command(sim, ["health"], { gpu })).of("gpu"))).not.toContain("prefs-drifted");
    expect((await run(["resume"])).exitCode).toBe(0);
    expect([boots.gpu, sizeOf("gpu")]).toEqual([[BORROWED, BORROWED, "3/4000"], { vcpus: "3", memory: "4000" }]);
  });

  test("rollback leaves what the clone had, but for what the owner has set since", async () => {
    const { owner, run, sizeOf } = await killedWhileBorrowing(SOLO);
    await owner.pref("gpu", "vcpus", 5);
    const { exitCode, json } = await run(["rollback", "gpu", "--yes"]);
    expect([exitCode, sizeOf("gpu")]).toEqual([0, { vcpus: "5", memory: undefined }]);
    expect(JSON.stringify(json)).not.toContain("setting-left");
  });

  test("another command's start has the qube's own size, and remove takes it away", async () => {
    const { owner, boots, run } = await killedWhileBorrowing(SOLO);
    await owner.cutPower();
    await run(["health", "gpu", "--start"]);
    expect(boots.gpu).toEqual([BORROWED, OWN]);
    expect([(await run(["remove", "gpu", "--yes"])).exitCode, owner.qube("gpu")]).toEqual([0, undefined]);
  });
});

describe("a plan's estimate", () => {
  const megabytes = (one) => one.estimate && one.estimate.downloadBytes / 1e6;

  test("counts each part once, in the qube whose root it goes into", async () => {
    const qubes = {
      base: { ...NO_GPU, source: "debian-13-minimal", lib32: true },
      app: { source: "base", class: "app", devices: GPU, containers: "podman" },
      clone: { source: "base", class: "standalone", lib32: true, cuda: "toolkit", devices: [] },
      fedora: { ...FEDORA, devices: [], full_desktop: true },
    };
    const plan = await succeeds(createSim(), ["plan"], qubes);
    expect(Object.keys(qubes).map((name) => megabytes(plan.of(name)))).toEqual([780, undefined, 2710, 600]);
    expect(plan.estimate).toMatchObject({ downloadBytes: 4090e6, megabitsPerSecond: 100, sizesFrom: "Debian 13" });
  });

  test("is longer with fewer cores, and two qubes take longer than one but not twice as long", async () => {
    const planOn = (host) => succeeds(createSim(host), ["plan"], { one: NO_GPU, two: NO_GPU });
    const { estimate, of } = await planOn({ cpus: 2 });
    expect((await planOn({})).estimate.seconds).toBeLessThan(estimate.seconds);
    expect(estimate.seconds).toBeGreaterThan(of("one").estimate.seconds);
    expect(estimate.seconds).toBeLessThan(2 * of("one").estimate.seconds);
  });

  test("has only what a changed config adds, whether the qube runs or not", async () => {
    const sim = createSim();
    await sim.hold();
    await succeeds(sim, ["apply"], { gpu: NO_GPU });
    const planned = async (keys) => megabytes(await succeeds(sim, ["plan"], { gpu: { ...NO_GPU, ...keys } }));
    const all = async () => [
      await planned({ zero_swap: true }),
      await planned({ cuda: "toolkit" }),
      await planned({ lib32: true }),
    ];
    expect(await all()).toEqual([undefined, 2710, 130]);
    await sim.admin("vm.Start", "gpu");
    expect(await all()).toEqual([undefined, 2710, 130]);
  });
});
