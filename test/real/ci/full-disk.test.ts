import { expect, onTestFinished, test } from "vitest";
import { expectFailure, installed } from "../checks.ts";
import { openGuest } from "../harness/guest.ts";
import { fullTemplate } from "../harness/templates.ts";

test("a full disk is named before any package is installed", async () => {
  const guest = await openGuest(await fullTemplate(13), { qube: "debian-13-xfce", freeMiB: 500 });
  onTestFinished(() => guest.close());
  const before = await installed(guest);
  await expectFailure(guest, { cuda: "runtime", devices: [] }, "no-space");
  expect(await installed(guest)).toEqual(before);
});

test("a disk too full for the agent is named too", async () => {
  const guest = await openGuest(await fullTemplate(13), { qube: "debian-13-xfce", freeMiB: 20 });
  onTestFinished(() => guest.close());
  await expectFailure(guest, { cuda: "runtime", devices: [] }, "no-space");
  expect(Number(await guest.shell("df -m --output=avail / | tail -n 1"))).toBeGreaterThan(15);
});
