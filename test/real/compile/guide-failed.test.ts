import { expect, onTestFinished, test } from "vitest";
import { apply, expectDebianDriver, expectNoChange, installed, killDpkgWhen, probe } from "../checks.ts";
import { keepCompiled } from "../harness/compiled.ts";
import { openGuest } from "../harness/guest.ts";
import { guideFailedTemplate } from "../harness/templates.ts";

const KEYS = { cuda: "runtime", devices: [] };
const OBJECTS = "find /var/lib/dkms/nvidia-current -name 'nv*.o' 2>/dev/null | wc -l";

test("after the guide's open module failed, and though dpkg is killed in the build, one compile gives a module", async () => {
  const guest = await openGuest(await guideFailedTemplate(), { qube: "debian-13-xfce" });
  onTestFinished(() => guest.close());
  // A qube that was found running is not halted after a failure, so make lives on.
  await guest.admin("admin.vm.Start");
  expect(await guest.shell("dpkg -l nvidia-open-kernel-dkms | tail -n 1")).toMatch(/^iF/);
  expect(await guest.shell("cat .xsession-errors", "user")).toMatch(/libnvidia-egl-gbm.*Server aborting/s);

  const applying = guest.qvmGpu(["apply", "--yes"], KEYS);
  await killDpkgWhen(guest, `sleep 2; [ "$(${OBJECTS})" -ge 3 ]`);
  await guest.shell("sleep 2; pgrep make");
  const { stdout, stderr } = await applying;
  console.log(stdout, stderr);
  const { exitCode, findings, changes } = await apply(guest, KEYS);
  await keepCompiled(guest.disk);
  expect(exitCode, JSON.stringify(findings)).toBe(0);

  await expectDebianDriver(guest);
  expect(await installed(guest)).not.toContain("nvidia-open-kernel-dkms");
  expect(Number(await guest.shell("stat -c %s $(modinfo -n nvidia-current)"))).toBeGreaterThan(10e6);
  expect(await probe(guest, "glxinfo", { offload: false })).toMatchObject({ state: "ok" });
  await expectNoChange(guest, KEYS);
  expect(changes).not.toContain("build the module for the next kernel");
  expect(new Set(`${stdout}${stderr}`.match(/building the module \d+%/g)).size).toBeGreaterThanOrEqual(3);
});
