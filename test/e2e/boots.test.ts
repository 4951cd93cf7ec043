import { expect, test } from "vitest";
import { changesOf, codesOf, command, DEBIAN, GPU, succeeds } from "../support/qubes.ts";
import { createSim } from "../support/sim.ts";

test("options that have no bearing on the driver do not earn a failed check another boot", async () => {
  const config = { gpu: { ...DEBIAN, zero_swap: true, prime: true } };
  const [qube] = (await command(createSim(), ["apply"], config, ["--fault", "secure-boot-rejected"])).qubes;
  expect([qube.boots, codesOf(qube)[0]]).toEqual([2, "secure-boot-rejected"]);
});

test("a running template is restarted for its app qube when its root has changed, and not for a label", async () => {
  const sim = createSim();
  const config = (keys) => ({
    base: { source: "debian-13-xfce", devices: [], ...keys },
    gpu: { source: "base", class: "app", devices: GPU },
  });
  await succeeds(sim, ["apply"], config({}));
  await sim.admin("vm.Start", "base");

  const relabelled = await succeeds(sim, ["apply", "--yes"], config({ label: "red" }));
  expect(changesOf(relabelled.of("base"))).toEqual(["prefs: label: black -> red"]);

  const swapless = await succeeds(sim, ["apply", "--yes"], config({ label: "red", zero_swap: true }));
  expect(changesOf(swapless.of("base"))).toEqual([
    "extras: set vm.swappiness to 0",
    "finish: shut down",
    "finish: start, as it was found",
  ]);
});
