import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { createSim } from "../../support/sim.ts";

const QUBE = "debian-13-xfce";

async function withGpu(fault, option = "") {
  const sim = createSim();
  const host = await sim.hold(["--fault", fault]);
  await host.admin("vm.device.pci.Assign+dom0+00_01.0-00_00.0+_", QUBE, `mode='required'${option}`);
  await host.admin("vm.property.Set+memory", QUBE, "4000");
  return { sim, ...host };
}

test.for([
  ["no-iommu", "does not support IOMMU"],
  ["pci-reset-failed", "Unable to reset PCI device 0000:01:00.0"],
  ["pci-in-use", "in use by driver xenlight, domain gpu-holder"],
  ["not-enough-memory", "Not enough memory"],
  ["slow-boot", "Cannot connect to qrexec agent for 60 seconds"],
])("%s fails the start of a GPU qube, and of no other", async ([fault, message]) => {
  const { admin } = await withGpu(fault);
  await expect(admin("vm.Start", QUBE)).rejects.toThrow(message);
  await admin("vm.Start", "debian-13-minimal");
});

test("pci-memory-hole shows on the console, and not with less memory", async () => {
  const { sim, admin } = await withGpu("pci-memory-hole");
  await expect(admin("vm.Start", QUBE)).rejects.toThrow("Cannot connect");
  expect(readFileSync(join(sim.sysroot, `var/log/xen/console/guest-${QUBE}.log`), "utf8")).toContain(
    "No bootable device",
  );
  await admin("vm.property.Set+memory", QUBE, "2000");
  await admin("vm.Start", QUBE);
});

test("no-strict-reset=False turns the option on", async () => {
  const { admin } = await withGpu("pci-reset-failed", " _no-strict-reset='False'");
  expect(await admin("vm.Start", QUBE)).toBe("");
});

test("a boot that hangs is Transient until it is killed", async () => {
  const { admin } = await withGpu("hang-at-boot");
  const started = expect(admin("vm.Start", QUBE)).rejects.toThrow("Cannot connect");
  await vi.waitFor(async () => expect(await admin("vm.CurrentState", QUBE)).toMatch(/Transient$/), 30_000);
  await admin("vm.Kill", QUBE);
  await started;
});

test("a restart of qubesd drops the call and the events, and the qube starts all the same", async () => {
  const { admin, send } = await withGpu("qubesd-restart");
  const events = send("admin.Events dom0 name dom0\0");
  await new Promise((established) => events.once("data", established));
  const ended = new Promise((resolve) => events.on("close", resolve));
  await expect(admin("vm.Start", QUBE)).rejects.toThrow("no reply");
  await ended;
  await vi.waitFor(async () => expect(await admin("vm.CurrentState", QUBE)).toMatch(/Running$/), 30_000);
});
