import { expect, test } from "vitest";
import { ownerOf } from "../support/owner/hands.ts";
import { atNth, intercepted } from "../support/owner/intercept.ts";
import { DEBIAN } from "../support/qubes.ts";
import { createSim } from "../support/sim.ts";

test("a test can act after an Admin API call, and kill the command before a request to the agent", async () => {
  const sim = createSim();
  const owner = await ownerOf(sim);
  const after = atNth(/^vm.Start gpu/, 1, () => owner.write("gpu", "/home/user/note", "mine"));
  const before = atNth(/^guest.run\S+ gpu/, 2, (command) => command.kill());
  const { exitCode } = await intercepted(sim, ["apply", "-c", sim.config({ qubes: { gpu: DEBIAN } })], {
    before,
    after,
  });
  expect([exitCode, after.hasActed, before.hasActed]).toEqual([137, true, true]);
  await owner.stop("gpu");
  expect(owner.read("gpu", "/home/user/note")).toBe("mine");

  const { uuid } = owner.qube("gpu");
  await owner.namesake("gpu");
  await owner.start("gpu");
  expect(owner.qube("gpu").uuid).not.toBe(uuid);
  expect(owner.read("gpu", "/home/user/note")).toBeUndefined();
});
