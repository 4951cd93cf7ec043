import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { expectApplied, expectFailure, expectNoChange } from "../checks.ts";
import { openGuest } from "../harness/guest.ts";
import { fedoraTemplate } from "../harness/templates.ts";

const FEDORA = { source: "fedora-40-xfce", devices: [] };
const XORG_CONF = "/usr/share/X11/xorg.conf.d/nvidia.conf";

// The tests share one install, and run in order.
let guest;
beforeAll(async () => {
  guest = await openGuest(await fedoraTemplate());
});
afterAll(() => guest?.close());

describe("the real dnf 4 and rpm", () => {
  test("refuse the driver while grubby-dummy is there", async () => {
    const byHand = guest.shell("dnf install --assumeno --enablerepo 'rpmfusion-*' akmod-nvidia");
    await expect(byHand).rejects.toThrow(/grubby-dummy.* obsoletes grubby/);
  });

  test("enable RPM Fusion, upgrade, and install the driver in its place", async () => {
    await expectApplied(guest, { ...FEDORA, driver: "open" });
    expect((await guest.shell("dnf -q repolist --enabled")).match(/^rpmfusion-/gm)).toHaveLength(4);
    const packages = (await guest.shell("rpm -qa --qf '%{NAME}\n'")).split("\n");
    expect(packages).toEqual(expect.arrayContaining(["akmod-nvidia", "grubby", "kernel", "kernel-devel"]));
    expect(packages).not.toContain("grubby-dummy");
    expect(await guest.shell("dnf -q check; rpm -q curl")).toBe("curl-8.6.0-10.x86_64");
    expect(await guest.shell("modinfo -F license nvidia; cat /var/log/mount")).toMatch(
      /^Dual MIT\/GPL\n.*size=4G \/tmp/,
    );
    await expectNoChange(guest, { ...FEDORA, driver: "open" });
  });

  test("bring back neither grubby-dummy nor NVIDIA's Xorg file in an update", async () => {
    await guest.shell(`cd /srv/rpmfusion-nonfree-updates; cp -r /var/tmp/next-update .; rm -r repodata; createrepo_c .
      dnf -y --refresh upgrade`);
    expect(await guest.shell("rpm -q xorg-x11-drv-nvidia grubby")).toBe(
      "xorg-x11-drv-nvidia-570.144-2.x86_64\ngrubby-8.40-75.x86_64",
    );
    await guest.shell(`test ! -e ${XORG_CONF}`);
  });

  test("read the pinned flavour", async () => {
    await expectApplied(guest, { ...FEDORA, driver: "proprietary" });
    expect(await guest.shell("modinfo -F license nvidia")).toBe("NVIDIA");
  });

  test("name a package that no repository has", async () => {
    await expectFailure(guest, { ...FEDORA, driver: "proprietary", extra_packages: ["nvtpo"] }, "package-not-found");
  });
});
