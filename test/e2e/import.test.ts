import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { folderWith } from "../dom0-agent/config/support.ts";
import { PILLAR } from "../dom0-agent/salt/support.ts";
import { createSim } from "../support/sim.ts";

const REAL_PILLAR = resolve("../shared/nvidia/samples/salt/pillar.example");
const runImport = (...args) => execa(process.execPath, ["dist/qvm-gpu.cjs", "import", ...args], { reject: false });

test("import needs no Qubes, and keeps its notes out of the config", async () => {
  const folder = folderWith({ "p.sls": `${PILLAR}users: [me]\n`, "loop.sls": "{% for a in b %}" });
  const { stdout, stderr } = await runImport(join(folder, "p.sls"));
  const json = JSON.parse((await runImport(join(folder, "p.sls"), "--json")).stdout);
  expect(json.config).toBe(`${stdout}\n`);
  expect(stderr.split("\n")).toEqual(json.notes.map((note) => `Note: ${note}`));
  expect(stderr).toContain('"users"');
  expect(await runImport(join(folder, "loop.sls"))).toMatchObject({ exitCode: 2, stdout: "" });
});

test.skipIf(!existsSync(REAL_PILLAR))(
  "the formula's pillar.example, imported and applied, gives both qubes",
  async () => {
    const sim = createSim();
    const config = sim.config((await runImport(REAL_PILLAR)).stdout);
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
