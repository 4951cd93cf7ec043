import { readFileSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readHostFile } from "../../../simulator/cli/host-file.ts";
import { DEFAULT_HOST } from "../../../simulator/host/spec.ts";
import { createSim } from "../../support/sim.ts";

const read = (text) => readHostFile(createSim().write("host.yaml", text));

test("an empty file is the default host, and nothing needs quotes", () => {
  expect(read("")).toEqual(DEFAULT_HOST);
  expect(read("release: 4.2\ngpus: [{ address: 10:00, id: 10de:2684 }]")).toMatchObject({
    release: "4.2",
    gpus: [{ address: "10:00", hidden: true }],
  });
});

test("the manual's example can be read, and shows the defaults", () => {
  const [, example] = /```yaml\n(.*?)```/s.exec(readFileSync("docs/development/simulator.md", "utf8"));
  expect({ ...read(example), gpus: [], devices: [], templates: [], qubes: [] }).toMatchObject({
    ...DEFAULT_HOST,
    gpus: [],
  });
});

test.for([
  ["cpu: 4", "has no key cpu; its keys are release, "],
  ["memory: lots", "memory must be a number from 4096"],
  ["gpus: [{ address: '01:00.0', id: '10de:2684' }]", "gpus[0].address must be a bus"],
  [
    "gpus: [{ address: '01:00', id: '10de:2684' }, { address: '01:00', id: '10de:2204' }]",
    "two GPUs are on the bus 01",
  ],
  [
    "gpus: [{ address: 01:00, id: 10de:2684, slot: 2 }, { address: 02:00, id: 10de:2204 }]",
    "two cards are in the slot 2",
  ],
  ["gpus: [{ address: 01:00, id: 10de:2684, slot: 26 }]", "gpus[0].slot must be at most 25"],
  ["devices: [{ address: 01:00, id: 144d:a80a, class: 010802 }]", "two devices have the address 01:00.0"],
  ["devices: [{ address: 04:00, id: 144d:a80a, class: nvme }]", "devices[0].class must be six hex digits"],
  ["qubes: [{ name: work, template: arch }]", "work needs the template arch"],
  ["cpus: [", "cannot be used"],
])("refuses %s", ([text, problem]) => {
  expect(() => read(text)).toThrow(problem);
});

test("shapes dom0's files, and is remembered", async () => {
  const sim = createSim({ iommu: false, gpus: [{ address: "03:00", id: "10de:2684", boot_vga: true }] });
  await sim.run(["true"]);
  expect((await sim.run(["xl", "info", "virt_caps"])).stdout).toBe("pv hvm hap\n");
  const card = join(sim.sysroot, "sys/bus/pci/devices/0000:03:00.0");
  expect(readFileSync(join(card, "boot_vga"), "utf8")).toBe("1\n");
  expect(readlinkSync(join(card, "driver"))).toMatch(/nouveau$/);
  expect(readFileSync(join(sim.sysroot, "proc/cmdline"), "utf8")).not.toContain("hide_pci");
});
