import { expect, test } from "vitest";
import { changesOf, codesOf, command, GPU, lasting, succeeds } from "../support/qubes.ts";
import { createSim } from "../support/sim.ts";

const mine = { name: "mine", template: "fedora-42-xfce", class: "standalone" };

test("a running standalone is asked about, keeps what is its own, and is rolled back whole", async () => {
  const sim = createSim({ qubes: [{ ...mine, running: true }] });
  await sim.admin("vm.feature.Set+menu-items", "mine", "thunar.desktop");
  const before = (await sim.state()).qubes.mine;
  const config = { mine: { devices: GPU, menu_items: ["qubes-run-terminal.desktop"] } };

  const [unasked] = (await command(sim, ["apply"], config)).qubes;
  expect(codesOf(unasked)).toEqual(["needs-consent"]);
  expect(unasked.findings[0].message).toMatch(
    /4000 MiB of memory.*have only 400\. mine is running and will be restarted/,
  );
  expect((await sim.state()).qubes.mine).toEqual(before);

  const [applied] = (await succeeds(sim, ["apply", "--yes"], config)).qubes;
  expect(changesOf(applied).join("\n")).not.toMatch(/upgrade|label|vcpus/);
  expect((await sim.state()).qubes.mine).toMatchObject({
    power: "Running",
    prefs: { label: before.prefs.label, memory: "4000" },
  });
  expect((await succeeds(sim, ["apply", "mine"])).qubes).toMatchObject([{ changed: false, boots: 0 }]);
  expect((await succeeds(sim, ["plan", "mine"])).qubes).toMatchObject([{ changed: false, checked: true }]);
  expect(codesOf((await command(sim, ["remove", "mine", "--yes"])).qubes[0])).toEqual(["not-ours"]);

  await sim.shell("mine", "echo thesis > /home/user/thesis");
  expect(codesOf((await command(sim, ["rollback", "mine"])).qubes[0])).toEqual(["needs-consent"]);
  await succeeds(sim, ["rollback", "mine", "--yes"]);
  const after = lasting((await sim.state()).qubes.mine);
  expect({ ...after, digests: undefined }).toEqual({ ...lasting(before), digests: undefined });
  expect(await sim.readFile("mine", "/usr/lib/qvm-gpu/installed")).toBeUndefined();
  expect(await sim.readFile("mine", "/home/user/thesis")).toBe("thesis\n");
  expect(await sim.admin("vm.volume.Info+root", "mine")).toContain("revisions_to_keep=2\n");
  expect((await succeeds(sim, ["status"])).qubes).toEqual([]);
});

test("a template's other app qubes are named before it changes", async () => {
  const sim = createSim({ qubes: [{ name: "work", template: "debian-13-xfce" }] });
  const [{ findings }] = (await command(sim, ["apply", "debian-13-xfce"])).qubes;
  expect(findings[0].message).toMatch(/will inherit the new .*virt_mode, kernel of debian-13-xfce: work\./);
});

test("with no config and no GPU, it is built and checked as far as modinfo", async () => {
  const sim = createSim({ qubes: [{ ...mine, template: "debian-13-xfce" }] });
  const before = (await sim.state()).qubes.mine;
  const [applied] = (await succeeds(sim, ["apply", "mine", "--yes"])).qubes;
  expect(applied).toMatchObject({ boots: 1, summary: { driverVersion: "550.163.01", gpuNames: [] } });
  expect(codesOf(applied)).toEqual(["gpu-not-verified"]);
  await succeeds(sim, ["rollback", "mine", "--yes"]);
  expect((await sim.state()).qubes.mine.digests.root).toBe(before.digests.root);
});
