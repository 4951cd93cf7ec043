/** What app qubes ask of their template reaches them, or is refused. ../config-changes.test.ts has a single qube's. */
import { expect, test } from "vitest";
import { command, succeeds } from "../../support/qubes.ts";
import { APPLY, appliedHost, criticalOf, templateAndApp } from "./hosts.ts";

const made = appliedHost(undefined, templateAndApp());

test("an app qube gains prime although its template was running", async () => {
  const { sim, owner } = await made();
  await owner.start("t");
  const config = templateAndApp({}, { prime: true });
  await succeeds(sim, ["apply", "t", "--yes"], config);
  await succeeds(sim, APPLY, config);
  expect(owner.read("gpu", "/usr/bin/nvrun")).toBeDefined();
});

test("Docker for one app qube and Podman for another is refused before any change, until they agree", async () => {
  const { sim, owner } = await made();
  const config = (containers) => {
    const qubes = templateAndApp({}, { containers: "docker" });
    return { ...qubes, second: { ...qubes.gpu, containers } };
  };
  const before = owner.host().qubes;
  const refusal = criticalOf(await command(sim, APPLY, config("podman")));
  expect(refusal?.code).toBe("settings-conflict");
  expect(refusal.message).toMatch(/gpu asks for "containers: docker" and second asks for "containers: podman"/);
  expect(owner.host().qubes).toEqual(before);

  await succeeds(sim, APPLY, config("docker"));
  expect((await succeeds(sim, APPLY, config("docker"))).qubes.filter(({ changed }) => changed)).toEqual([]);
});
