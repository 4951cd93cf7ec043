/** Runs when QVM_GPU_TEST_QUBESD names the socket of a real qubesd with a mocked hypervisor. */
import { writeFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { hostPath } from "../../../simulator/guest/guest.ts";
import { createSim } from "../../support/sim.ts";

const socket = process.env.QVM_GPU_TEST_QUBESD;

test.skipIf(!socket)("a guest's disk follows the real qubesd's clones, boots and reverts", async () => {
  const sim = createSim(undefined, ["--qubesd", socket]);
  const { admin, state } = await sim.hold();
  async function clone(name, source) {
    await admin("vm.Create.TemplateVM", "dom0", `name=${name} label=red`);
    onTestFinished(async () => void (await admin("vm.Remove", name)));
    await admin("vm.volume.CloneTo+root", name, await admin("vm.volume.CloneFrom+root", source));
  }
  async function mark(text) {
    await admin("vm.Start", "followed");
    writeFileSync(hostPath((await state()).qubes.followed.folders, "/etc/mark"), text);
    await admin("vm.Shutdown+wait", "followed");
  }

  await clone("followed", "fedora-42-xfce");
  expect(await sim.readFile("followed", "/etc/os-release")).toMatch(/^ID=fedora$/m);
  await mark("first");
  await mark("second");
  await clone("followed-copy", "followed");
  const revisions = (await admin("vm.volume.ListSnapshots+root", "followed")).trim().split("\n");
  await admin("vm.volume.Revert+root", "followed", revisions.at(-1));
  expect(await sim.readFile("followed", "/etc/mark")).toBe("first");
  expect(await sim.readFile("followed-copy", "/etc/mark")).toBe("second");
});
