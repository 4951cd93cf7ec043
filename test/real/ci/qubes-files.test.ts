/** Holds the stand-ins for Qubes' packages and for qrexec to what the chain recorded of the real ones. */
import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { survey, surveyPath } from "../../simulator/comparison/survey.ts";
import { openGuest } from "../harness/guest.ts";
import { fullTemplate } from "../harness/templates.ts";

const QUBE = "debian-13-xfce";

let guest;
beforeAll(async () => {
  guest = await openGuest(await fullTemplate(13), { qube: QUBE });
  await guest.admin("admin.vm.Start");
});
afterAll(() => guest?.close());

test("the stand-in template shows what a real one does", async () => {
  expect(await survey(guest.client, QUBE)).toBe(readFileSync(surveyPath("4.3", "template"), "utf8"));
});

test("its initramfs has the drivers of QEMU's disk, and not most others", async () => {
  const files = await guest.shell("lsinitramfs /boot/initrd.img-*");
  for (const module of ["virtio_blk", "ext4"]) expect(files).toContain(`/${module}.ko`);
  expect(files).not.toContain("/ahci.ko");
});
