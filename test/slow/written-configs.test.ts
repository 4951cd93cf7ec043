import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { createSim } from "../support/sim.ts";

const REAL_PILLAR = resolve("../shared/nvidia/samples/salt/pillar.example");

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

test.skipIf(!existsSync(REAL_PILLAR))(
  "the formula's pillar.example, imported and applied, gives both qubes",
  async () => {
    const sim = createSim();
    const config = sim.config((await sim.qvmGpu(["import", REAL_PILLAR])).stdout);
    expect((await sim.qvmGpu(["apply", "-c", config, "--json"])).json.qubes).toMatchObject([
      { ok: true },
      { ok: true },
    ]);

    const { qubes } = await sim.state();
    for (const qube of [qubes["debian-13-nv"], qubes["fedora-42-nv"]]) {
      expect(qube).toMatchObject({
        class: "TemplateVM",
        prefs: { label: "purple", vcpus: "4", memory: "4000", maxmem: "0", virt_mode: "hvm", kernel: "" },
        features: { "menu-items": "qubes-run-terminal.desktop" },
      });
      expect(Object.keys(qube.devices)).toEqual(["01:00.0", "01:00.1"]);
    }
    expect(qubes["fedora-42-nv"].features["gui-emulated"]).toBe("1");
    expect(qubes["debian-13-nv"].features["gui-emulated"]).toBeUndefined();
  },
);
