import { readlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ownerOf } from "../../support/owner/hands.ts";
import { createSim } from "../../support/sim.ts";

const QUBE = "debian-13-xfce";
const CARD = { address: "01:00", id: "10de:2684" };
const DISK = { address: "01:00.0", id: "144d:a80a", class: "010802" };

async function withCard(release) {
  const sim = createSim({ release, gpus: [CARD] });
  const owner = await ownerOf(sim);
  await owner.give(QUBE, "01:00.1");
  await owner.give(QUBE, "01:00.0");
  return owner;
}

const CHANGES = {
  renumbered: { gpus: [{ ...CARD, address: "05:00" }] },
  "moved to the same address": { gpus: [{ ...CARD, slot: 3 }] },
  removed: { gpus: [] },
  replaced: { gpus: [{ ...CARD, id: "10de:2204" }] },
};

test.for([
  ["4.2", "renumbered", /PCI device dom0:01_00.\d does not exist/],
  ["4.2", "moved to the same address", /^started/],
  ["4.2", "removed", /does not exist/],
  ["4.2", "replaced", /^started/],
  ["4.3", "renumbered", /^started/],
  ["4.3", "moved to the same address", /no reply/],
  ["4.3", "removed", /no reply/],
  ["4.3", "replaced", /not available/],
])("%s, a card that was %s: the assignment stays listed, and can be taken back", async ([release, change, start]) => {
  const owner = await withCard(release);
  const list = () => owner.admin(`vm.device.pci.${release === "4.2" ? "List" : "Assigned"}`, QUBE);
  const before = await list();
  expect(before).toMatch(/^\S+_00\.0.*\n\S+_00\.1.*\n$/);
  await owner.changeHardware(CHANGES[change]);
  const afterRestart = release === "4.3" ? before.replaceAll("\n", ` frontend_domain='${QUBE}'\n`) : before;
  expect(await list()).toBe(afterRestart);
  expect(await owner.start(QUBE).then(() => "started", String)).toMatch(start);
  await owner.stop(QUBE);
  await owner.take(QUBE);
  expect(await list()).toBe("");
});

test("4.3 cannot take back a function that is missing behind a root port that is there", async () => {
  const owner = await withCard("4.3");
  await owner.changeHardware({ gpus: [], devices: [{ ...DISK, slot: 1 }] });
  await owner.take(QUBE, "00_01.0-00_00.0");
  await expect(owner.take(QUBE, "00_01.0-00_00.1")).rejects.toThrow("no reply");
});

test.for([
  ["4.2", /^01_00.0 .*description=Non-Volatile memory controller: Samsung/m],
  ["4.3", /^00_1d.0-00_00.0:0x144d:0xa80a::p010802 .*_sbdf='0000:01:00.0'/m],
])("%s lists a disk, which dom0 drives", async ([release, line]) => {
  const sim = createSim({ release, gpus: [], devices: [DISK] });
  expect(await sim.admin("vm.device.pci.Available")).toMatch(line);
  expect(readlinkSync(join(sim.sysroot, "sys/bus/pci/devices/0000:01:00.0/driver"))).toMatch(/nvme$/);
});
