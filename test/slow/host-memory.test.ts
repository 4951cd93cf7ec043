import { expect, test } from "vitest";
import { codesOf, command, DEBIAN, GPU, succeeds } from "../support/qubes.ts";
import { createSim } from "../support/sim.ts";

const WORK = { name: "work", template: "debian-13-xfce", running: true };
const BUSY = ["--fault", "memory-in-use:work"];
const plain = { source: "debian-13-xfce", cuda: "runtime" };

// Each host has room for twice 4000 MiB by the qubes' `memory` alone.
test.each([
  ["what a start adds", { memory: 10_400 }, []],
  ["what another qube uses", { memory: 14_000, qubes: [WORK] }, BUSY],
])("two qubes take turns because of %s", async (_, host, flags) => {
  const result = await succeeds(createSim(host), ["apply"], { one: plain, two: plain }, flags);
  expect(result.stderr).toContain("waiting for free memory");
});

test("doctor tells a start that cannot fit from one that may", async () => {
  const sim = createSim({ memory: 12_000, qubes: [WORK] });
  const told = async (memory) => {
    const { findings } = await command(sim, ["doctor"], { gpu: { ...DEBIAN, memory } }, BUSY);
    return findings.filter(({ code }) => code === "not-enough-memory").map(({ severity }) => severity);
  };
  expect([await told(4000), await told(6000), await told(9000)]).toEqual([[], ["info"], ["warning"]]);
});

test("switch refuses before it stops the holder only where no start could succeed", async () => {
  const sim = createSim({ memory: 16_000, qubes: [WORK] });
  const app = { source: "base", class: "app", devices: GPU };
  await succeeds(sim, ["apply"], { base: plain, holder: app, next: app });
  const { admin, state } = await sim.hold();
  await admin("vm.Start", "holder");
  await admin("vm.property.Set+memory", "next", "14600");
  const refused = await command(sim, ["switch", "next", "--yes"]);
  expect(codesOf(refused.qubes?.[0] ?? refused)).toEqual(["not-enough-memory"]);
  expect((await state()).qubes.holder).toMatchObject({ power: "Running", boots: 2 });

  // A running qube's new settings hold only from its next start.
  await admin("vm.property.Set+maxmem", "work", "0");
  await admin("vm.property.Set+memory", "work", "8000");
  await admin("vm.property.Set+memory", "next", "11000");
  await succeeds(sim, ["switch", "next", "--yes"]);
  expect((await state()).qubes.next.power).toBe("Running");
});
