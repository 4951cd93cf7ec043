/** Debian's own kernels, upgraded by plain apt-get. DKMS, GRUB and their hooks are real, and NVIDIA's make is not. */
import { afterAll, beforeAll, expect, test } from "vitest";
import { DEBIAN_13, expectApplied, expectFailure, probe } from "../checks.ts";
import { openGuest } from "../harness/guest.ts";
import { COMPILE_OFF, NO_CONTAINER } from "../harness/states.ts";
import { fullTemplate } from "../harness/templates.ts";

const KEYS = { ...DEBIAN_13, devices: [], upgrade: false };
const UPGRADE = "apt-get install --yes linux-image-amd64 linux-headers-amd64";
const BREAK_BUILD = `echo '[ $kernelver = $(uname -r) ] || MAKE[0]=false' >>/etc/dkms/nvidia-current.conf`;

/** Puts the qube one kernel behind its mirror. Before the install, DKMS would bring the newest back. */
const GO_BACK = `apt-get update
  new=$(ls /lib/modules)
  old=$(apt-cache pkgnames linux-headers-6. | grep -E '[0-9]-amd64$' | grep -v "$new" | sort -V | tail -n 1)
  apt-get install --yes --no-install-recommends $old \${old/headers/image}
  apt-get purge --yes linux-{image,headers}-{amd64,$new}`;

const nextBoot = async () => (await guest.shell("uname -r; modinfo -F name nvidia-current")).split("\n");

// The tests share one install, and run in order.
let guest;
let oldKernel;
beforeAll(async () => {
  guest = await openGuest(await fullTemplate(13), { prepare: [COMPILE_OFF, NO_CONTAINER] });
  await expectApplied(guest, KEYS);
  await guest.shell(GO_BACK);
  [oldKernel] = await nextBoot();
});
afterAll(() => guest?.close());

test("after a build that fails, the old kernel boots, however often the menu is made", async () => {
  await guest.shell(BREAK_BUILD);
  expect(await guest.shell(`${UPGRADE} 2>&1 || echo "exit $?"`)).toMatch(
    /Bad return status for module build.*exit 100$/s,
  );
  expect(await nextBoot()).toEqual([oldKernel, "nvidia"]);
  expect((await probe(guest, "system")).keptBackKernel).toMatch(/^6\./);

  await guest.shell("update-grub");
  expect(await nextBoot()).toEqual([oldKernel, "nvidia"]);
  expect(await guest.shell("grep -m2 ^menuentry /boot/grub/grub.cfg")).toMatch(/--id 'qvm-gpu' {\n.*gnulinux-simple/);
});

test("apply finishes that kernel's packages, names the build, and still keeps the kernel back", async () => {
  // A halted qube would count as untouched: the simulated qubesd has not seen its boots.
  await guest.admin("admin.vm.Start");
  await expectFailure(guest, KEYS, "build-failed");
  await guest.admin("admin.vm.Shutdown+wait");
  expect(await guest.shell("dpkg --audit")).toBe("");
  expect(await nextBoot()).toEqual([oldKernel, "nvidia"]);
});

test("after a build that works, the new kernel boots", async () => {
  const { keptBackKernel } = await probe(guest, "system");
  await guest.shell(
    `apt-get purge --yes linux-image-${keptBackKernel} linux-headers-${keptBackKernel}; ${COMPILE_OFF}`,
  );
  await guest.shell(UPGRADE);
  expect(await nextBoot()).toEqual([keptBackKernel, "nvidia"]);
  await guest.shell("! grep qvm-gpu\\' /boot/grub/grub.cfg");
});

test("a guard that cannot run fails neither apt nor GRUB", async () => {
  await guest.shell(`mv /usr/lib/qvm-gpu/node /var/tmp; update-grub; apt-get install --yes --reinstall pciutils
    mv /var/tmp/node /usr/lib/qvm-gpu`);
  expect((await nextBoot())[1]).toBe("nvidia");
});

test("hold_driver holds every package of the driver's version, and leaves the owner's hold when it goes", async () => {
  await guest.shell("apt-mark hold nvidia-smi");
  await expectApplied(guest, { ...KEYS, hold_driver: true });
  const ofDriver = `dpkg-query -W -f '\${source:Package} \${db:Status-Abbrev}\\n' | grep '^nvidia-graphics-drivers .i' | sort -u`;
  expect(await guest.shell(ofDriver)).toBe("nvidia-graphics-drivers hi ");
  await expectApplied(guest, KEYS);
  expect(await guest.shell("apt-mark showhold")).toBe("nvidia-smi");
});
