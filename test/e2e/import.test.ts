import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { folderWith } from "../dom0-agent/config/support.ts";
import { PILLAR } from "../dom0-agent/salt/support.ts";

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
