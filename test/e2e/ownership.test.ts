import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { codesOf, command, DEBIAN, succeeds } from "../support/qubes.ts";
import { createSim } from "../support/sim.ts";

const qubes = { gpu: DEBIAN };
const killedAt = (sim, point) => sim.qvmGpu(["apply", "-c", sim.config({ qubes })], { flags: ["--kill-at", point] });

test.each([
  ["before we created ours", "1:before"],
  ["in place of our half-made clone", "5:after"],
])("a qube that takes the name %s is never touched", async (_, point) => {
  const sim = createSim();
  const host = await sim.hold();
  await killedAt(sim, point);
  if ((await host.state()).qubes.gpu) await host.admin("vm.Remove", "gpu");
  await host.admin("vm.Create.TemplateVM", "dom0", "name=gpu label=red");
  const before = await host.state();
  expect(codesOf((await command(sim, ["resume", "--yes"])).qubes[0])).toEqual(["name-taken"]);
  expect(codesOf((await command(sim, ["rollback", "gpu", "--yes"])).qubes[0])).toEqual(["not-managed"]);
  expect(codesOf((await command(sim, ["remove", "gpu", "--yes"])).qubes[0])).toEqual(["not-ours"]);
  expect(await host.state()).toEqual(before);
});

test("a qube that the user started after our crash is theirs to stop", async () => {
  const sim = createSim();
  const host = await sim.hold();
  const trace = join(sim.folder, "trace");
  await succeeds(sim, ["apply"], { other: DEBIAN }, ["--trace", trace]);
  await killedAt(
    sim,
    `${sim.trace(trace).find(({ verb, name }) => verb === "make" && name === "repos").number}:before`,
  );
  await host.admin("vm.Kill", "gpu");
  await host.admin("vm.Start", "gpu");
  expect(codesOf((await command(sim, ["resume"])).qubes[0])[0]).toBe("needs-consent");
  expect((await host.state()).qubes.gpu).toMatchObject({ power: "Running", boots: 2 });
});

test.each([
  ["journal-damaged", (text) => text.slice(0, 100)],
  ["journal-damaged", (text) => text.replace('"made"', '"found"')],
  ["journal-newer", (text) => text.replace('"version": 2', '"version": 3')],
])("%s: the file is named, and never overwritten", async (code, spoil) => {
  const sim = createSim();
  await sim.hold();
  await killedAt(sim, "1:before");
  const path = join(sim.stateDir, "journal/gpu.json");
  const spoilt = spoil(readFileSync(path, "utf8"));
  writeFileSync(path, spoilt);
  for (const args of [["apply", "-c", sim.config({ qubes })], ["resume"], ["status"], ["remove", "gpu", "--yes"]]) {
    const result = await command(sim, args);
    expect(result).toMatchObject({
      exitCode: 1,
      qubes: [{ findings: [{ code, message: expect.stringContaining(path) }] }],
    });
  }
  expect(readFileSync(path, "utf8")).toBe(spoilt);
});
