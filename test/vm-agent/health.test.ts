import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { goals, tasks } from "../../protocol/actions.ts";
import { probeResults } from "../../protocol/probes.ts";
import { newQube } from "./qube.ts";

const bundle = (name) => readFileSync(`dist/guest/${name}.cjs`, "utf8");
const sourcesOf = (name) => [...bundle(name).matchAll(/^\/\/ ((?:vm-agent|protocol)\/\S+)$/gm)].map(([, file]) => file);

test("gpu.Health's bundle holds no action, no action's schema, and nothing that writes a file", () => {
  const acts = (file) => /^vm-agent\/(actions|distro|jobs|ledger)\/|^protocol\/actions/.test(file);
  expect(sourcesOf("health")).toContain("vm-agent/probes/smi.ts");
  expect(sourcesOf("health").filter(acts)).toEqual([]);
  expect(sourcesOf("agent").filter(acts)).toContain("protocol/actions.ts");
  const writes = /\b(writeFile|rename|unlink|mkdir|chmod|rmdir|link)Sync\b/;
  expect(bundle("health")).not.toMatch(writes);
  expect(bundle("agent")).toMatch(writes);
});

test("gpu.Health refuses every goal and task, under any verb", async () => {
  const qube = newQube();
  const call = qube.call("health");
  for (const name of Object.keys({ ...goals, ...tasks })) {
    for (const ask of [call.probe, call.check, call.make, call.run]) {
      expect(await ask(name, { on: true })).toMatchObject({ kind: "bad-request" });
    }
  }
  expect(qube.has("/ran")).toBe(false);
});

test("a qube with no tool and no GPU gives typed answers", async () => {
  const qube = newQube();
  qube.tool("df", "echo '  Avail'; echo 4096");
  const call = qube.call("health");
  const args = { modinfo: { kernel: "next" }, glxinfo: { offload: true }, containers: { engine: "docker" } };
  const answers = {};
  for (const [name, result] of Object.entries(probeResults)) {
    answers[name] = result.parse(await call.probe(name, args[name]));
  }
  expect(answers).toMatchObject({
    system: { distribution: "debian", release: "13", keepsRoot: false, onOwnKernel: true, rootFreeBytes: 4096 },
    gpus: [],
    modinfo: { state: "no-tool" },
    smi: { state: "no-tool" },
    glxinfo: { state: "no-tool" },
    loadedModule: { state: "absent" },
    cuda: { hasLibrary: false, uvm: "missing", deviceNodes: "missing" },
  });
});

test("only NVIDIA's display functions are GPUs", async () => {
  const device = (address, vendor, kind) => ({
    [`/sys/bus/pci/devices/${address}/vendor`]: `0x${vendor}\n`,
    [`/sys/bus/pci/devices/${address}/device`]: "0x2684\n",
    [`/sys/bus/pci/devices/${address}/class`]: `0x${kind}\n`,
  });
  const qube = newQube({
    ...device("0000:00:03.0", "1234", "030000"),
    ...device("0000:00:06.0", "10de", "030200"),
    ...device("0000:00:07.0", "10de", "040300"),
  });
  expect(await qube.call("health").probe("gpus")).toEqual([{ address: "00:06.0", id: "10de:2684", driver: null }]);
});

test("glxinfo and the X log are reached as the qube's user, and tools get no variable of the caller's", async () => {
  const qube = newQube({ "/home/user/.xsession-errors": "" });
  for (const tool of ["glxinfo", "tail"]) qube.tool(tool);
  qube.tool("runuser", 'env > "$R/env"; echo "(EE) no screens found"');
  const call = qube.call("health");
  expect(await call.probe("guiLog")).toEqual(["(EE) no screens found"]);
  await call.probe("glxinfo", { offload: true });
  expect(qube.ran("runuser")).toEqual([
    "runuser -u user -- /usr/bin/tail -c 65536 /home/user/.xsession-errors",
    "runuser -u user -- /usr/bin/glxinfo -B",
  ]);
  expect(qube.read("/env").split("\n")).toEqual(
    expect.arrayContaining(["PATH=/usr/sbin:/usr/bin:/sbin:/bin", "LC_ALL=C", "__NV_PRIME_RENDER_OFFLOAD=1"]),
  );
  qube.write("/proc/7/comm", "Xorg\n");
  qube.write("/proc/7/cmdline", "/usr/lib/xorg/Xorg\0:0");
  expect(await call.probe("guiLog")).toEqual([]);
});
