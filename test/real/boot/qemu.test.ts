import { rm } from "node:fs/promises";
import { expect, onTestFinished, test } from "vitest";
import { GPU, probe } from "../checks.ts";
import { scratchFolder } from "../harness/cache.ts";
import { compiledTemplate } from "../harness/compiled.ts";
import { createDisk } from "../harness/disk.ts";
import { openHost } from "../harness/host.ts";
import { inNamespaces } from "../harness/namespaces.ts";
import { SSH_SERVER, underQemu } from "../harness/qemu.ts";
import { bootAndShell } from "../harness/shell.ts";

const QUBES_OPTIONS = ["root=/dev/mapper/dmroot", "console=hvc0", "swiotlb=8192", "xen_privcmd.unrestricted"];

test("the guest boots through its own GRUB, and again with nouveau blacklisted", async () => {
  const host = await qemuHost();
  await host.admin("admin.vm.property.Set+shutdown_timeout", "600");
  const keys = { ...GPU, cuda: "runtime", zero_swap: true };
  const { stdout, exitCode } = await host.qvmGpu(["apply", "--yes", "--json", "--timeout", "600"], keys);
  console.log(stdout);
  const [{ phases, boots, findings }] = JSON.parse(stdout).qubes;
  expect(phases.find(({ name }) => name === "nouveau").changes).toContain("blacklist nouveau");
  expect([boots, exitCode, findings[0].code]).toEqual([2, 1, "driver-not-loaded"]);

  await host.admin("admin.vm.Start");
  const cmdline = await host.shell("cat /proc/cmdline");
  console.log(cmdline);
  const options = cmdline.split(/\s+/);
  expect(options.filter((option) => option.includes("blacklist"))).toEqual([
    "rd.driver.blacklist=nouveau,nova_core",
    "modprobe.blacklist=nouveau,nova_core",
  ]);
  expect(options).toEqual(expect.arrayContaining(QUBES_OPTIONS));
  expect(await host.shell("systemctl is-system-running --wait || sysctl -n vm.swappiness")).toBe("degraded\n0");
  expect(await probe(host, "system")).toMatchObject({ onOwnKernel: true });
  expect(await probe(host, "modinfo", { kernel: "running" })).toMatchObject({ state: "found", flavour: "proprietary" });
  expect((await probe(host, "kernelLog")).join()).toContain("NVRM: No NVIDIA GPU found");
});

async function qemuHost() {
  const folder = await scratchFolder();
  onTestFinished(() => rm(folder, { recursive: true }));
  const disk = await createDisk(await compiledTemplate());
  onTestFinished(() => disk.remove());
  await bootAndShell(inNamespaces(disk), SSH_SERVER);
  const host = await openHost("debian-13-xfce", await underQemu(disk, folder));
  onTestFinished(() => host.close());
  return host;
}
