/** status and health say what is so, and of our qubes only. */
import { expect, test } from "vitest";
import { codesOf, command, succeeds } from "../../support/qubes.ts";
import { appliedHost, standalone, templateAndApp } from "./hosts.ts";

const made = appliedHost({ qubes: [standalone("games")] }, templateAndApp());

test("an app qube is not called verified once its template is rolled back", async () => {
  const { sim } = await made();
  await succeeds(sim, ["rollback", "t", "--yes"]);
  expect((await command(sim, ["status"])).of("gpu")).toMatchObject({
    status: "unhealthy",
    summary: null,
    problem: { code: "template-rolled-back" },
  });
  const health = await command(sim, ["health"]);
  expect(codesOf(health.of("gpu"))).toContain("template-rolled-back");
  expect(health.exitCode).not.toBe(0);
});

test("a qube with the card that no config names does not spoil health's exit code, unless it is asked about", async () => {
  const { sim, owner } = await made();
  await owner.give("games", "01:00.0");
  await owner.start("games");
  const health = await command(sim, ["health"]);
  expect(health.of("games")).toMatchObject({ managed: false, status: "unknown" });
  expect(health.exitCode).toBe(0);
  expect((await command(sim, ["health", "games"])).exitCode).toBe(3);
});

test("health --start starts our qubes, and not such a qube", async () => {
  const { sim, owner } = await made();
  await owner.give("games", "01:00.0");
  const before = owner.qube("games");
  const health = await command(sim, ["health", "--start"]);
  expect(owner.qube("games")).toEqual(before);
  expect(health.of("gpu").status).toBe("ok");
  expect(health.exitCode).toBe(0);
});
