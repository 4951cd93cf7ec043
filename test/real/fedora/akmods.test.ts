/** qvm-gpu with the real akmods, kmodtool and dnf 5, over a small module of our own. */
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { diagnose } from "../../../dom0-agent/causes/diagnose.ts";
import { expectApplied, expectFailure, expectNoChange } from "../checks.ts";
import { make } from "./agent.ts";
import { hasAkmods, NEEDS_AKMODS, openAkmodsGuest, publishDriver } from "./akmods-guest.ts";
import { FAULTS } from "./faults.ts";

const OPEN = { source: "fedora-43-xfce", driver: "open", devices: [] };
const PROPRIETARY = { ...OPEN, driver: "proprietary" };
const [KERNEL, NEW_KERNEL] = ["6.11.4-201.fc44.x86_64", "6.12.1-200.fc44.x86_64"];

describe.skipIf(!hasAkmods)(`the real akmods (${NEEDS_AKMODS})`, () => {
  // The tests share one guest, and run in order.
  let guest;
  beforeAll(async () => {
    guest = await openAkmodsGuest();
  });
  afterAll(() => guest?.close());

  const moduleFor = (kernel) =>
    guest.shell(`for field in version license; do modinfo -k ${kernel} -F $field nvidia; done`);
  const builds = async () => Number(await guest.shell("grep -c 'Building and installing' /var/log/akmods/akmods.log"));

  test("fails in the background of the install, which apply reports without a second build", async () => {
    await guest.shell("dnf -y install kernel-devel");
    await FAULTS["build-failed"](guest, async () => {
      const { findings } = await expectFailure(guest, OPEN, "build-failed");
      expect(findings[0].evidence.join("\n")).toContain("this kernel is too new for the module");
    });
    expect(await builds()).toBe(1);
  });

  test("builds when apply is run again", async () => {
    await expectApplied(guest, OPEN);
    expect(await moduleFor(KERNEL)).toBe("570.144\nDual MIT/GPL");
    await expectNoChange(guest, OPEN);
    expect(await builds()).toBe(2);
  });

  test("builds the other flavour in the place of a package of the same version", async () => {
    await expectApplied(guest, PROPRIETARY);
    expect(await moduleFor(KERNEL)).toBe("570.144\nNVIDIA");
  });

  test.for([
    ["one file", "nvidia/nvidia-uvm.ko"],
    ["its folder", "nvidia"],
  ])("brings back a module that has lost %s", async ([, path]) => {
    await guest.admin("admin.vm.Start");
    await guest.shell(`rm -r /lib/modules/${KERNEL}/extra/${path}; depmod ${KERNEL}`);
    expect((await make(guest, "module", { flavour: "proprietary" })).end).toMatchObject({ type: "result" });
    await guest.shell(`modinfo -k ${KERNEL} nvidia-uvm`);
  });

  test("builds a module that dnf then refuses, which is not called a failed compile", async () => {
    await guest.shell("cp /etc/dnf/dnf.conf /var/tmp; echo 'excludepkgs=grubby-dummy,kmod-*' >>/etc/dnf/dnf.conf");
    const { end } = await make(guest, "module", { flavour: "open" });
    await guest.shell("cp /var/tmp/dnf.conf /etc/dnf");
    expect(end.failure.detail).toContain("dnf did not install");
    expect(end.failure.evidence.join("\n")).toContain("exclude");
    expect(diagnose(end.failure.evidence)[0].message).toContain("compiled, but");
    await make(guest, "module", { flavour: "proprietary" });
  });

  test("builds for a new kernel and a new driver, in the pinned flavour, and the qube boots them", async () => {
    await expectApplied(guest, PROPRIETARY);
    await guest.admin("admin.vm.Start");
    await publishDriver(guest, "575.64-1");
    await FAULTS["updates-pending"](guest, () => guest.shell("dnf -y --refresh upgrade"));
    await expectApplied(guest, PROPRIETARY);
    // apply leaves a qube running that it found so.
    await guest.admin("admin.vm.Shutdown+wait");
    expect(await moduleFor(NEW_KERNEL)).toBe("575.64\nNVIDIA");
    expect(await guest.shell("uname -r; dnf -q check")).toBe(NEW_KERNEL);
  });

  test("builds again after a shutdown has cut its build short", async () => {
    await guest.admin("admin.vm.Start");
    await publishDriver(guest, "580.82-1");
    await guest.shell(`dnf -y --refresh upgrade; until pid=$(pgrep --oldest --exact akmods); do sleep 0.02; done
      kill -STOP $pid`);
    await guest.admin("admin.vm.Kill");
    expect(await moduleFor(NEW_KERNEL)).toBe("575.64\nNVIDIA");
    await expectApplied(guest, PROPRIETARY);
    expect(await moduleFor(NEW_KERNEL)).toBe("580.82\nNVIDIA");
  });
});
