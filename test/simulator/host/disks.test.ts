import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { hostPath } from "../../../simulator/guest/guest.ts";
import { createSim } from "../../support/sim.ts";

const TEMPLATE = "debian-13-xfce";

async function open() {
  const sim = createSim({ qubes: [{ name: "app", template: TEMPLATE }] });
  const { admin, state } = await sim.hold();
  await admin("vm.property.Set+netvm", "app");
  async function bootAndWrite(qube, path, text) {
    await admin("vm.Start", qube);
    writeFileSync(hostPath((await state()).qubes[qube].folders, path), text);
  }
  return { sim, admin, bootAndWrite };
}

test("an app qube has its template's root, loses its own changes to it, and keeps its home", async () => {
  const { sim, admin, bootAndWrite } = await open();
  await bootAndWrite(TEMPLATE, "/etc/mark", "template");
  await admin("vm.Shutdown+wait", TEMPLATE);
  await bootAndWrite("app", "/etc/mark", "app");
  await bootAndWrite("app", "/home/user/mark", "home");
  await admin("vm.Shutdown+wait", "app");
  await admin("vm.Start", "app");
  expect(await sim.readFile("app", "/etc/mark")).toBe("template");
  expect(await sim.readFile("app", "/home/user/mark")).toBe("home");
});

test("a clone gets the last commit, a kill commits, and a revert brings a revision back", async () => {
  const { sim, admin, bootAndWrite } = await open();
  await bootAndWrite(TEMPLATE, "/etc/mark", "first");
  await admin("vm.Kill", TEMPLATE);
  await bootAndWrite(TEMPLATE, "/etc/mark", "second");
  await admin("vm.Create.TemplateVM", "dom0", "name=copy label=red");
  await admin("vm.volume.CloneTo+root", "copy", await admin("vm.volume.CloneFrom+root", TEMPLATE));
  expect(await sim.readFile("copy", "/etc/mark")).toBe("first");
  await admin("vm.Kill", TEMPLATE);
  const digests = async () =>
    Object.values((await sim.state()).qubes)
      .filter((one) => one.class === "TemplateVM")
      .map((one) => one.digests.root);
  const [copy, , changed] = await digests();
  expect(changed).not.toBe(copy);
  await admin("vm.volume.Revert+root", TEMPLATE, (await sim.state()).qubes[TEMPLATE].revisions.at(-1));
  expect((await digests())[2]).toBe(copy);
});
