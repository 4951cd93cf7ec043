import { existsSync, readFileSync } from "node:fs";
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

const logOf = (sim, domain) => readFileSync(join(sim.sysroot, `var/log/xen/console/guest-${domain}.log`), "utf8");

test.for(["pci-memory-hole", "qrexec-timeout", "no-bootable-kernel"])("%s leaves the console empty", async (fault) => {
  const { sim, admin } = await withGpu(fault);
  await admin("vm.property.Set+kernel", QUBE, "");
  await sim.hold(["--fault", fault]);
  await expect(admin("vm.Start", QUBE)).rejects.toThrow("Cannot connect");
  expect(logOf(sim, QUBE)).toMatch(/^\[[\d :-]+\] Logfile Opened\s+$/);
  expect(logOf(sim, `${QUBE}-dm`)).toContain("xen_pt_realize");
});

test("pci-memory-hole spares a qube with less memory", async () => {
  const { admin } = await withGpu("pci-memory-hole");
  await admin("vm.property.Set+memory", QUBE, "2000");
  expect(await admin("vm.Start", QUBE)).toBe("");
});

test("why a stub domain failed is in its own log, and libxl's is out of reach", async () => {
  const { sim, admin } = await withGpu("stubdom-no-dma-memory");
  await expect(admin("vm.Start", QUBE)).rejects.toThrow("libxenlight failed to create new domain");
  expect(logOf(sim, `${QUBE}-dm`)).toContain("Could not setup SWIOTLB");
  expect(existsSync(join(sim.sysroot, "var/log/libvirt"))).toBe(false);
});

// dom0 keeps 2300 MiB, and 25 stay free. An HVM with 4 vcpus takes 154 more, and on 4.3 also 32 for its 4096.
test.for([
  ["4.2", 2325 + 4096 + 154],
  ["4.3", 2325 + 4096 + 186],
])("on %s, a start of 4096 MiB just fits a host of %i", async ([release, memory]) => {
  const { admin } = await createSim({ release, memory }).hold();
  for (const [name, value] of Object.entries({ virt_mode: "hvm", maxmem: 0, vcpus: 4, memory: 4097 })) {
    await admin(`vm.property.Set+${name}`, QUBE, String(value));
  }
  await expect(admin("vm.Start", QUBE)).rejects.toThrow("Not enough memory");
  await admin("vm.property.Set+memory", QUBE, "4096");
  expect(await admin("vm.Start", QUBE)).toBe("");
});

test("a balanced qube shrinks by what it uses, whatever its `memory` is", async () => {
  const sim = createSim({ memory: 8192 });
  const { admin } = await sim.hold();
  await admin("vm.property.Set+memory", "fedora-42-xfce", "3000");
  await admin("vm.Start", "fedora-42-xfce");
  await admin("vm.property.Set+memory", QUBE, "4000");
  const busy = await sim.hold(["--fault", "memory-in-use:fedora-42-xfce"]);
  await expect(admin("vm.Start", QUBE)).rejects.toThrow("Not enough memory");
  await busy.leave();
  expect(await admin("vm.Start", QUBE)).toBe("");
});

test("the shutdown of a frozen guest gets no reply, and a kill ends it", async () => {
  const { admin } = await withGpu("frozen-at-shutdown");
  await admin("vm.Start", QUBE);
  await expect(admin("vm.Shutdown", QUBE)).rejects.toThrow("no reply");
  expect(await admin("vm.CurrentState", QUBE)).toMatch(/Running$/);
  await admin("vm.Kill", QUBE);
  expect(await admin("vm.CurrentState", QUBE)).toMatch(/Halted$/);
});

test("after a restart of dom0, an assignment names its qube", async () => {
  const { sim, admin } = await withGpu("slow-boot");
  expect(await admin("vm.device.pci.Assigned", QUBE)).not.toContain("frontend_domain");
  await sim.run(["true"], { flags: ["--power-cut"] });
  expect(await admin("vm.device.pci.Assigned", QUBE)).toContain(`frontend_domain='${QUBE}'`);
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
