/** Each example is applied, applied again, and where it has an option, switched off. */
import { readdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { changesOf, example, succeeds } from "../support/qubes.ts";
import { createSim } from "../support/sim.ts";

const OPTIONS = ["prime", "zero_swap", "full_desktop", "containers", "steps", "extra_packages"];
const FOLDER = dirname(example("steps"));

/** What an example must leave in a qube, and take away again. */
const MARKS = {
  "app-qube": { qube: "gpu", files: ["/usr/bin/nvrun"] },
  desktop: {
    qube: "gpu-desktop",
    files: ["/etc/lightdm/lightdm.conf.d/60-qvm-gpu.conf"],
    features: ["gui-emulated", "no-nomodeset", "service.lightdm"],
  },
  docker: { qube: "containers", files: ["/etc/docker/daemon.json", "/usr/bin/nvidia-ctk"] },
  podman: { qube: "fedora-43-podman", files: ["/usr/bin/nvidia-ctk"] },
  standalone: { qube: "fedora-40-nvidia", files: ["/usr/bin/nvtop"] },
  steps: {
    qube: "gpu-lab",
    files: ["/etc/modprobe.d/nvidia-profiling.conf", "/usr/local/bin/gpu-watch", "/usr/bin/nvtop"],
  },
  "two-templates": { qube: "debian-13-nv", files: ["/etc/sysctl.d/99-zz-qvm-gpu.conf"] },
};
const HOSTS = { "new-card": { gpus: [{ address: "01:00", id: "10de:2b85" }] } };

async function marksIn(sim, { qube, files, features = [] }) {
  const present = await Promise.all(files.map(async (path) => (await sim.readFile(qube, path)) !== undefined));
  const set = (await sim.state()).qubes[qube].features;
  return [...files.filter((_, index) => present[index]), ...features.filter((name) => name in set)];
}

const names = readdirSync(FOLDER).flatMap((file) => /^(.*)\.yaml$/.exec(file)?.[1] ?? []);

test.each(names)("%s", async (name) => {
  const sim = createSim(HOSTS[name]);
  await sim.hold();
  const plan = await succeeds(sim, ["plan"], example(name));
  const first = await succeeds(sim, ["apply", "--yes"], example(name));
  expect(first.qubes.map(({ name, changed }) => [name, changed])).toEqual(plan.qubes.map(({ name }) => [name, true]));
  const again = await succeeds(sim, ["apply", "--verify"], example(name));
  expect(again.changed, again.qubes.flatMap(changesOf).join("\n")).toBe(false);

  const marks = MARKS[name];
  if (!marks) return;
  expect(await marksIn(sim, marks)).toEqual([...marks.files, ...(marks.features ?? [])]);
  const config = parse(readFileSync(example(name), "utf8"));
  for (const qube of Object.values(config.qubes)) for (const option of OPTIONS) delete qube[option];
  expect((await succeeds(sim, ["apply"], sim.config(config))).changed).toBe(true);
  expect(await marksIn(sim, marks)).toEqual([]);
  expect((await succeeds(sim, ["apply"], sim.config(config))).changed).toBe(false);
});
