import { cpSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { boot, halt } from "../../../simulator/guest/guest.ts";
import { card, gpuQube, newQube, runningQube } from "./qube.ts";

test.each([
  [
    "debian-13-minimal",
    ["apt-get update", "apt-get -y install linux-image-amd64 grub-pc qubes-kernel-vm-support"],
    ["grub-install /dev/xvda", "update-grub"],
  ],
  [
    "fedora-42-minimal",
    ["dnf -y install kernel grub2-pc qubes-kernel-vm-support"],
    ["grub2-install /dev/xvda", "grub2-mkconfig -o /boot/grub2/grub.cfg"],
  ],
])("%s boots by itself only once it has a kernel and GRUB", async (template, install, setUp) => {
  const qube = newQube(template);
  for (const commands of [install, setUp]) {
    expect(await qube.reboot()).toMatchObject({ ok: false, consoleLog: "" });
    await boot({ ...qube.machine, kernel: "6.12.47-1.fc41" });
    expect(qube.read("/proc/cmdline")).not.toContain("BOOT_IMAGE");
    await qube.must(...commands);
  }
  expect((await qube.reboot()).ok).toBe(true);
  expect(qube.read("/proc/cmdline")).toMatch(/^BOOT_IMAGE=.* xen_privcmd.unrestricted/);
});

test("a plain assignment to GRUB's kernel line cuts the qube off", async () => {
  const qube = await runningQube("debian-13");
  qube.write("/etc/default/grub.d/99.cfg", 'GRUB_CMDLINE_LINUX="modprobe.blacklist=nouveau"\n');
  await qube.must("update-grub");
  expect((await qube.reboot()).ok).toBe(false);
});

test("a standalone made from a minimal template has no network", async () => {
  const qube = await runningQube("debian-13-minimal", {
    class: "StandaloneVM",
    hasNetvm: true,
    kernel: "6.12.47-1.fc41",
  });
  expect((await qube.run("apt-get update")).err).toContain("Temporary failure resolving");
});

test("an app qube keeps its home and its bind-dirs when its root is thrown away", async () => {
  const qube = newQube("debian-13", { class: "AppVM" });
  const { root } = qube.machine;
  qube.write("/usr/lib/qubes-bind-dirs.d/60.conf", "binds+=( '/var/lib/docker' )\n");
  qube.write("/var/lib/docker/seed", "");
  cpSync(root, `${root}.template`, { recursive: true, verbatimSymlinks: true });
  await boot(qube.machine);
  const paths = ["/home/user/notes", "/usr/local/bin/mine", "/var/lib/docker/image", "/etc/lost"];
  for (const path of paths) qube.write(path, "");
  await halt(qube.machine);
  rmSync(root, { recursive: true });
  cpSync(`${root}.template`, root, { recursive: true, verbatimSymlinks: true });
  await boot(qube.machine);
  expect(paths.map(qube.has)).toEqual([true, true, true, false]);
  expect(qube.has("/run/qubes/persistent-full")).toBe(false);
});

test("swappiness is set at boot", async () => {
  const qube = await runningQube("fedora-43");
  qube.write("/etc/sysctl.d/99.conf", "vm.swappiness = 0\n");
  expect(qube.read("/proc/sys/vm/swappiness")).toBe("60\n");
  await qube.reboot();
  expect(qube.read("/proc/sys/vm/swappiness")).toBe("0\n");
});

test("a distribution that is not simulated boots on dom0's kernel, and says what it is", async () => {
  const qube = await runningQube("ubuntu-24.04", { kernel: "6.12.47-1.fc41" });
  expect(qube.read("/etc/os-release")).toBe('ID=ubuntu\nVERSION_ID="24.04"\n');
});

test("a blank volume does not boot", async () => {
  const { machine } = newQube("debian-13");
  expect((await boot({ ...machine, root: machine.private })).ok).toBe(false);
});

test("Debian's driver does not know Blackwell", async () => {
  const qube = await gpuQube("debian-13", { pci: card("10de:2b85") });
  expect((await qube.run("dmesg")).out).toMatch(/is not supported by the\s+NVRM: NVIDIA 550.163.01 driver release/);
});
