import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createSim } from "../support/sim.ts";

test("the config that init writes passes apply unedited", async () => {
  const sim = createSim();
  const { json } = await sim.qvmGpu(["init", "--yes", "--json"]);
  expect(readFileSync(join(sim.sysroot, "etc/qvm-gpu/config.yaml"), "utf8")).toBe(json.config);

  expect((await sim.qvmGpu(["apply", "--json"])).json.qubes).toMatchObject([
    { name: "debian-13-nv", ok: true },
    { name: "gpu", ok: true },
  ]);
  const { qubes } = await sim.state();
  expect(qubes["debian-13-nv"].devices).toEqual({});
  expect(Object.keys(qubes.gpu.devices)).toEqual(["01:00.0", "01:00.1"]);
});

test("only --force overwrites, and on Qubes 4.2 too the template suits the card", async () => {
  const sim = createSim({ release: "4.2", gpus: [{ address: "01:00", id: "10de:2b85" }] });
  const file = sim.write("mine.yaml", "# mine\n");
  const refused = await sim.qvmGpu(["init", "--yes", "-c", file]);
  expect(refused).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("--force") });
  expect(readFileSync(file, "utf8")).toBe("# mine\n");

  expect((await sim.qvmGpu(["init", "--yes", "--force", "-c", file])).exitCode).toBe(0);
  expect(readFileSync(file, "utf8")).toContain("source: fedora-43-xfce");
});
