import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { apply, expectApplied, expectDebianDriver, expectNoChange, killDpkgWhen, probe } from "../checks.ts";
import { openGuest } from "../harness/guest.ts";
import { COMPILE_OFF, DEB822_SOURCES } from "../harness/states.ts";
import { fullTemplate } from "../harness/templates.ts";

const KEYS = { cuda: "runtime", devices: [] };

// The tests share one install, and run in order.
let guest;
beforeAll(async () => {
  guest = await openGuest(await fullTemplate(12), { qube: "debian-13-xfce", prepare: [COMPILE_OFF, DEB822_SOURCES] });
  await guest.admin("admin.vm.feature.Set+os-version", "12");
  await guest.admin("admin.vm.feature.Set+template-name", "debian-12-xfce");
});
afterAll(() => guest?.close());

describe("Debian 12 with deb822 sources", () => {
  test("finishes an install in which dpkg was killed while unpacking", async () => {
    const killed = apply(guest, KEYS);
    await killDpkgWhen(
      guest,
      "tail -n 1 /var/log/dpkg.log | grep -q 'half-installed \\(linux-headers\\|libnvidia\\|gcc\\)'",
    );
    expect((await killed).exitCode).toBe(1);
    await expect(guest.shell("apt-get install --yes hello")).rejects.toThrow("dpkg was interrupted");
    await expectApplied(guest, KEYS, "resume");
    await expectDebianDriver(guest, 535);
    await expectNoChange(guest, KEYS);
  });

  test("has no source twice, and an X server that starts", async () => {
    expect(await guest.shell("apt-get -qq update 2>&1")).toBe("");
    expect(await probe(guest, "glxinfo", { offload: false })).toMatchObject({ state: "ok" });
  });

  test("waits for another apt that holds the lock, and says so", async () => {
    await guest.admin("admin.vm.Start");
    const hold = "mkdir /run/once 2>/dev/null || exit 0; touch /run/held; while [ -e /run/held ]; do sleep 0.1; done";
    const other = guest.shell(`apt-get install --yes -o 'DPkg::Pre-Invoke::=${hold}' sl`);
    await guest.shell("until [ -e /run/held ]; do sleep 0.1; done");
    const applying = guest.qvmGpu(["apply", "--yes"], { ...KEYS, extra_packages: ["hello"] });
    await guest.shell("until pgrep -f '^/usr/bin/apt-get.* install hello'; do sleep 0.1; done; sleep 3; rm /run/held");
    const [{ exitCode, stdout, stderr }] = await Promise.all([applying, other]);
    expect(stdout + stderr).toContain("waiting for another package manager");
    expect(exitCode).toBe(0);
    expect(await guest.shell("dpkg --audit; ls /usr/games/sl; hello")).toBe("/usr/games/sl\nHello, world!");
  });
});
