import { expect, test } from "vitest";
import { createSim } from "../support/sim.ts";

const gpu = (address, rest) => ({ address, id: "10de:2684", ...rest });
const brief = ({ exitCode, json }) => [exitCode, ...json.findings.map(({ severity, code }) => `${severity} ${code}`)];

test("a host that is ready shows what passed", async () => {
  const { exitCode, stdout } = await createSim().qvmGpu(["doctor"]);
  expect(exitCode).toBe(0);
  expect(stdout).toMatch(/IOMMU on +ok/);
  expect(stdout).not.toContain("Fix:");
});

test("with no config, one option hides every card but dom0's own", async () => {
  const gpus = [gpu("01:00", { hidden: false, boot_vga: true }), gpu("02:00"), gpu("03:00", { hidden: false })];
  const result = await createSim({ release: "4.2", gpus }).qvmGpu(["doctor", "--json"]);
  expect(brief(result)).toEqual([0, "warning gpu-not-hidden", "info gpu-draws-dom0"]);
  expect(result.json.findings[0].fix.split("\n")).toContain("rd.qubes.hide_pci=02:00.0,02:00.1,03:00.0,03:00.1");
});

test("all that stands in a config's way comes in one run", async () => {
  const gpus = [gpu("01:00", { hidden: false, boot_vga: true }), gpu("02:00", { reset: false })];
  const sim = createSim({ iommu: false, cpus: 4, memory: 8192, pool_size: 20, gpus });
  const qubes = {
    large: { source: "debian-13-xfce", devices: ["01:00.0", "01:00.1"], memory: 16000, vcpus: 8 },
    tight: { source: "debian-13-xfce", devices: ["02:00.0", "09:00.0"], memory: 5600 },
  };
  await sim.admin("vm.Start", "debian-13-xfce");
  const result = await sim.qvmGpu(["doctor", "--json", "-c", sim.config({ qubes })]);
  expect(JSON.stringify(result.json)).not.toContain("QUBE");
  expect(brief(result)).toEqual([
    1,
    "critical device-missing",
    "critical no-iommu",
    "critical gpu-draws-dom0",
    "critical not-enough-memory",
    "critical not-enough-cpus",
    "warning no-reset",
    "warning function-not-listed",
    "warning not-enough-memory",
    "warning no-space",
  ]);
});
