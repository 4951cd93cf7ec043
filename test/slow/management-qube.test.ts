/**
 * Every command, from a management qube, on a path that needs every rule of the printed policy.
 * A few rules are really left out until a command has failed for each.
 */
import fc from "fast-check";
import { expect, test } from "vitest";
import { MONITOR, ROLE_QUBES, underPolicy } from "../support/management.ts";
import { changesOf, codesOf, command } from "../support/qubes.ts";
import { createSim } from "../support/sim.ts";

const SOURCE = "debian-13-xfce";
const COMMON = { devices: ["01:00.0"], cuda: "runtime" };
const OWN = { ...COMMON, label: "purple", vcpus: 3, menu_items: ["xterm.desktop"] };
const QUBES = {
  base: { source: SOURCE, ...COMMON, keep_devices: false },
  app: { source: "base", class: "app", ...COMMON },
  solo: { source: SOURCE, class: "standalone", ...OWN },
  mine: OWN,
};

/** Without such a rule nothing is refused: the qube is left out of the list. */
const isListing = (rule) => rule.startsWith("admin.vm.List ") && !rule.includes(" dom0 allow");

async function setUp(release, qubes) {
  const others = [
    { name: "mine", template: SOURCE, class: "standalone" },
    { name: "outsider", template: SOURCE },
  ];
  const sim = createSim({ release, revisions_to_keep: 8, qubes: [...ROLE_QUBES, ...others] });
  const { admin } = await sim.hold();
  await admin("vm.tag.Set+ours", SOURCE);
  await admin("vm.property.Set+include_in_backups", SOURCE, "False");
  const policy = await underPolicy(sim, qubes);
  async function ok(args, options?) {
    const result = await policy.run(args, options);
    expect(result.exitCode, JSON.stringify(result.findings ?? result.qubes, null, 1)).toBe(0);
    return result;
  }
  return { sim, admin, ok, ...policy };
}

test("on 4.3 all commands pass, and each rule is needed", async () => {
  const { sim, admin, rules, withheld, needed, once, run, ok } = await setUp("4.3", QUBES);
  const refusable = rules.filter((rule) => !isListing(rule));
  const few = fc.sample(fc.subarray(refusable, { minLength: 3, maxLength: 3 }), { seed: 7, numRuns: 1 })[0];
  for (const rule of few) withheld.add(rule);
  async function failsUnlisted(target, args) {
    const rule = rules.find((one) => isListing(one) && one.includes(` ${target}`));
    expect((await once(args, { without: new Set([rule]) })).exitCode).not.toBe(0);
    needed.add(rule);
  }

  expect(codesOf(await ok(["doctor"]))).toContain("not-checked");
  await ok(["plan", "mine"]);
  await failsUnlisted("mine", ["plan", "mine"]);
  await failsUnlisted(SOURCE, ["plan", "base"]);

  // Killed just after the qube is made. Its source then runs, and so might hold the GPU.
  await run(["apply", "base"], { flags: ["--kill-at", "1:after"] });
  await admin("vm.Start", SOURCE);
  const resumed = await ok(["resume"], { flags: ["--fault", "root-nearly-full:base"] });
  expect(changesOf(resumed.of("base")).join("\n")).toContain("grow the root volume");
  await admin("vm.Shutdown+wait", SOURCE);
  for (const qube of ["app", "solo", "mine"]) await ok(["apply", qube, "--yes"]);
  const { qubes } = await sim.state();
  expect(qubes.base).toMatchObject({ prefs: { include_in_backups: "False" }, tags: expect.arrayContaining(["ours"]) });
  expect((await ok(["status"])).qubes.map(({ status }) => status)).toEqual(Array(4).fill("verified"));

  await failsUnlisted("@tag", ["switch", "app"]);
  await admin("vm.Start", "base");
  await ok(["health", "base"], { from: MONITOR });
  await admin("vm.Shutdown+wait", "base");
  for (const qube of ["mine", "solo", "app"]) {
    await ok(["switch", qube, "--yes"]);
    expect((await ok(["health", qube], { from: MONITOR })).of(qube).gpus).toHaveLength(1);
  }
  expect((await ok(["health"])).of("app")).toMatchObject({ status: "ok", gpus: [{ name: expect.any(String) }] });

  for (const qube of ["app", "mine"]) await admin("vm.property.Set+shutdown_timeout", qube, "1");
  await ok(["remove", "app", "--yes"], { flags: ["--fault", "hang-at-shutdown:app"] });
  await run(["health", "mine", "--start"], { flags: ["--fault", "hang-at-shutdown:mine"] });
  for (const qube of ["mine", "solo"]) await ok(["rollback", qube, "--yes"]);

  expect(rules.filter((rule) => !needed.has(rule))).toEqual([]);
  expect([...withheld]).toEqual([]);
});

test("on 4.2 they pass too, and a hidden holder is named by the failed start", async () => {
  const { admin, run, ok } = await setUp("4.2", QUBES);
  await admin("vm.property.Set+virt_mode", "outsider", "hvm");
  await admin("vm.device.pci.Attach+dom0+01_00.0", "outsider", "persistent=True");
  await admin("vm.Start", "outsider");
  const [held] = (await run(["apply", "mine", "--yes"])).of("mine").findings;
  expect(held).toMatchObject({ code: "pci-in-use", message: expect.stringContaining("in use by outsider") });
  await admin("vm.Shutdown+wait", "outsider");

  const applied = await ok(["apply", "--yes"]);
  expect(applied.qubes.map(({ summary }) => summary.gpuNames.length)).toEqual([1, 1, 1, 1]);
  await ok(["switch", "app"]);
  expect((await ok(["health"])).of("app").status).toBe("ok");
  await ok(["rollback", "mine", "--yes"]);
  await ok(["remove", "app", "base", "--yes"]);
});

test("on 4.2 the guest tells the GPU's id, by which a card is refused as it is in dom0", async () => {
  const qubes = { solo: { source: SOURCE, class: "standalone", ...COMMON } };
  const sim = createSim({ release: "4.2", gpus: [{ address: "01:00", id: "10de:2b85" }], qubes: ROLE_QUBES });
  const inDom0 = (await command(sim, ["plan"], qubes)).of("solo");
  const managed = (await (await underPolicy(sim, qubes)).run(["apply"])).of("solo");
  expect([inDom0.ok, managed.ok, managed.boots]).toEqual([false, false, 1]);
  expect(managed.findings[0]).toEqual(inDom0.findings[0]);
});
