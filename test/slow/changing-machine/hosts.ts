/** The hosts and the few moves that the tests of this folder share. */
import { execa } from "execa";
import { afterAll, expect } from "vitest";
import { ownerOf } from "../../support/owner/hands.ts";
import { atNth, intercepted } from "../../support/owner/intercept.ts";
import { findingsOf, GPU, succeeds } from "../../support/qubes.ts";
import { createSim, openSim } from "../../support/sim.ts";

export const APPLY = ["apply", "--yes"];
export const ROLLBACK = ["rollback", "lab", "--yes"];
export const SMI = "/usr/bin/nvidia-smi";

export const standalone = (name) => ({ name, template: "debian-13-xfce", class: "standalone" });
/** A host with a standalone of the owner's, and the config that adopts it. */
export const WITH_LAB = { qubes: [standalone("lab")] };
export const lab = (keys = {}) => ({ lab: { devices: GPU, cuda: "runtime", memory: 4000, ...keys } });
export const templateAndApp = (templateKeys = {}, appKeys = {}) => ({
  t: { source: "debian-13-xfce", devices: GPU, keep_devices: false, cuda: "runtime", ...templateKeys },
  gpu: { source: "t", class: "app", devices: GPU, ...appKeys },
});

export const criticalOf = (result) => findingsOf(result).find(({ severity }) => severity === "critical");
export const allCodesOf = (result) => findingsOf(result).map(({ code }) => code);

export async function newHost(host?) {
  const sim = createSim(host);
  return { sim, owner: await ownerOf(sim) };
}

/** Applies `qubes` when the first test of a file asks. Each test gets a copy of that host, and its owner. */
export function appliedHost(host, qubes) {
  let original;
  let applied;
  afterAll(() => original?.remove());
  return async () => {
    original ??= openSim(host);
    applied ??= succeeds(original, APPLY, qubes);
    await applied;
    const sim = createSim();
    await execa("cp", ["-a", original.dir, sim.dir]);
    return { sim, owner: await ownerOf(sim) };
  };
}

/** Runs a command with --json, and acts just before the first of its calls that matches. */
export async function actingBefore(sim, args, qubes, call, act) {
  const before = atNth(call, 1, act);
  const config = qubes ? ["-c", sim.config({ qubes })] : [];
  const { exitCode, json, stdout } = await intercepted(sim, [...args, ...config, "--json"], { before });
  expect(before.hasActed, `${args[0]} makes a call like ${call}: ${stdout}`).toBe(true);
  return { exitCode, ...json };
}

export const killedBefore = (sim, args, qubes, call) =>
  actingBefore(sim, args, qubes, call, (running) => running.kill());

/** The owner boots the qube, and saves a file in its root each time. */
export async function workIn(owner, name, files) {
  for (const file of files) {
    await owner.start(name);
    owner.write(name, file, "mine");
    await owner.stop(name);
  }
}

export const addressesOf = (owner, name) =>
  owner
    .devices(name)
    .map(({ address, port }) => address ?? `nothing at ${port}`)
    .sort();
