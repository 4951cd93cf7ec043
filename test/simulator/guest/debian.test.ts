import { existsSync, readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { boot, halt, idle } from "../../../simulator/guest/guest.ts";
import { card, enableNonFree, gpuQube, runningQube } from "./qube.ts";

const CAPTURES = "../shared/debian/captures";
const KERNEL = "6.12.122+deb13-amd64";
const DRIVER = "linux-headers-amd64 firmware-misc-nonfree nvidia-driver";
const BUILD_TOOLS = "apt-get -y install linux-headers-amd64 dkms nvidia-kernel-support firmware-nvidia-gsp";
const STATUS = ["dpkg-query", "-W", "-f", `\${db:Status-Abbrev}\${Package}\\n`];

const capture = (name) => readFileSync(`${CAPTURES}/${name}.txt`, "utf8");

async function withNonFree(settings) {
  const qube = await runningQube("debian-13", settings);
  await enableNonFree(qube);
  return qube;
}

/** The simulator prints less than the real program, but nothing else. There must be at least `count` lines. */
function expectLinesOf(name, output, count, from = /^/) {
  const lines = output.slice(output.search(from)).split("\n").filter(Boolean);
  expect(capture(name).split("\n")).toEqual(expect.arrayContaining(lines));
  expect(lines.length).toBeGreaterThanOrEqual(count);
}

describe.skipIf(!existsSync(CAPTURES))("says what the real Debian 13 said", () => {
  test("without non-free", async () => {
    const qube = await runningQube("debian-13");
    expect(await qube.run("apt-get -y install nvidia-driver")).toMatchObject({
      code: 100,
      all: capture("no-nonfree-driver"),
    });
  });

  test("of a lock that is held", async () => {
    const qube = await runningQube("debian-13", { faults: ["package-lock"] });
    expect(await qube.run("apt-get -y install nvtop")).toMatchObject({ code: 100, all: capture("lock-held") });
    expect(await qube.run("apt-get -y -o DPkg::Lock::Timeout=2 install nvtop")).toMatchObject({
      code: 100,
      all: capture("lock-timeout"),
    });
    expect(await qube.run("dpkg --configure -a")).toMatchObject({ code: 2, all: capture("lock-held-dpkg") });
  });

  test("after dpkg was killed", async () => {
    const qube = await runningQube("debian-13", { faults: ["install-interrupted"] });
    expect(await qube.run("apt-get -y install nvtop")).toMatchObject({ code: 100, all: capture("killed-retry") });
  });

  test("of the open module, and of the way out", async () => {
    const qube = await withNonFree();
    const failed = await qube.run(`apt-get -y -o APT::Status-Fd=3 install ${DRIVER} nvidia-open-kernel-dkms`);
    expect(failed.code).toBe(100);
    expectLinesOf("install-dkms-fails", failed.err.replace(/^ nvidia-driver depends.*/m, ""), 10);
    const withoutPercent = (text) => text.match(/^pmerror:.*/gm).map((line) => line.replace(/:[\d.]+:/, ":"));
    expect(withoutPercent(failed.status)).toEqual(withoutPercent(capture("install-dkms-fails-status")));
    expectLinesOf("dkms-make-log-open", qube.read("/var/lib/dkms/nvidia-current-open/550.163.01/build/make.log"), 7);
    expectLinesOf("failed-state", (await qube.run("dkms status")).out, 1);
    expect((await qube.run(STATUS)).out.match(/^(?!ii).+/gm)).toEqual([
      "iU nvidia-driver",
      "iF nvidia-open-kernel-dkms",
    ]);
    expect(await qube.run("nvidia-smi -q -x")).toMatchObject({ code: 9, out: capture("nvidia-smi-no-gpu") });

    await qube.must(
      "apt-get -y install --purge nvidia-kernel-dkms nvidia-open-kernel-dkms- nvidia-open-kernel-support-",
    );
    expect((await qube.run("dpkg --audit")).out).toBe("");
    expectLinesOf("modprobe-conf-prop", qube.read("/etc/modprobe.d/nvidia.conf").split("\n")[0], 1);
  });

  test("of a good install", async () => {
    const qube = await gpuQube("debian-13", { pci: [] });
    expectLinesOf("modinfo-prop", (await qube.run(`modinfo -k ${KERNEL} nvidia-current`)).out, 9);
    expectLinesOf(
      "modinfo-names-prop",
      (await qube.run("modinfo nvidia")).err + (await qube.run("dkms status")).out,
      2,
    );
    expect(await qube.run("systemctl is-system-running")).toMatchObject({ code: 1, out: "degraded\n" });
    expect(await qube.run("glxinfo -B")).toMatchObject({ code: 255, err: capture("glxinfo-no-display") });
    expectLinesOf("glxinfo-xvfb", (await qube.run("glxinfo -B", { DISPLAY: ":0" })).out, 3, /direct/);
    const offload = { DISPLAY: ":0", __NV_PRIME_RENDER_OFFLOAD: "1", __GLX_VENDOR_LIBRARY_NAME: "nvidia" };
    expectLinesOf("glxinfo-offload", (await qube.run("glxinfo -B", offload)).err, 3);
  });

  test("with no headers", async () => {
    const qube = await withNonFree();
    const { code, out } = await qube.run("apt-get -y install nvidia-driver");
    expect(code).toBe(0);
    expectLinesOf("no-headers", out.match(/Loading new.*\nWARNING.*/)[0], 2);
    expectLinesOf("no-headers-state", (await qube.run("dkms status")).out, 1);
  });

  test("of a Kepler card", async () => {
    const qube = await withNonFree({ pci: card("10de:1180") });
    const { code, err } = await qube.run("apt-get -y install nvidia-legacy-check");
    expect(code).toBe(100);
    expectLinesOf("legacy-gpu-noninteractive", err.replace("Corporation", "Corporation GK104"), 8);
  });

  test("of the sizes of the guide's sets, within a tenth", async () => {
    const qube = await withNonFree();
    // The real root had its kernel already.
    await qube.must("apt-get -y dist-upgrade");
    const sets = [
      ...capture("sizes").matchAll(/--assume-no +(.*nvidia-driver.*)\n.*\nNeed to get (\d+) MB.*\n.*, (\d+) MB/g),
    ];
    const ours = sets.filter(([, args]) => args.includes("linux-headers-amd64") && !args.includes("backports"));
    expect(ours.length).toBeGreaterThan(4);
    for (const [, args, ...real] of ours) {
      const [, ...sizes] = /Need to get (\d+) MB.*\n.*, (\d+) MB/.exec((await qube.run(`apt-get install ${args}`)).out);
      for (const index of [0, 1]) expect(Math.abs(sizes[index] / real[index] - 1), args).toBeLessThan(0.1);
    }
  });
});

test("DKMS outlives a dpkg that is killed in the build", async () => {
  const qube = await withNonFree({ faults: ["dpkg-killed-in-build"] });
  await qube.must(BUILD_TOOLS);
  qube.machine.timeScale = 0.1;
  expect((await qube.run("apt-get -y install nvidia-kernel-dkms")).err).toContain("dpkg exited unexpectedly");
  expect((await qube.run("dkms status")).out).toMatch(/: added$/m);
  qube.machine.timeScale = 0;
  await idle(qube.machine);
  expect((await qube.run("dkms status")).out).toMatch(/: installed$/m);
  expect((await qube.run(STATUS)).out).toContain("iF nvidia-kernel-dkms");
});

test("nvidia-smi loads a module that was built after the boot", async () => {
  const qube = await gpuQube("debian-13");
  const module = `nvidia-current/550.163.01 -k ${KERNEL}`;
  await qube.must(`dkms unbuild ${module}`);
  await qube.reboot();
  await qube.must(`dkms install ${module}`);
  expect(qube.has("/sys/module/nvidia")).toBe(false);
  await qube.must("nvidia-smi -L");
  expect(qube.has("/sys/module/nvidia")).toBe(true);
});

test("a template's lists are stale", async () => {
  const qube = await runningQube("debian-13");
  expect((await qube.run("apt-get -y install linux-headers-amd64")).err).toContain("404  Not Found");
  await qube.must("apt-get update", "apt-get -y dist-upgrade");
  await qube.reboot();
  expect((await qube.run("uname -r")).out).toBe(`${KERNEL}\n`);
});

test("libnvidia-egl-gbm1 comes as a Recommends, and X then crashes", async () => {
  const qube = await withNonFree();
  await qube.must(`apt-get -y install ${DRIVER} mesa-utils`);
  await qube.reboot();
  expect((await qube.run("glxinfo -B", { DISPLAY: ":0" })).code).toBe(255);
  expect(qube.read("/home/user/.xsession-errors")).toContain("libnvidia-egl-gbm.so.1");
});

test("the module cannot load until a boot has freed the card", async () => {
  const qube = await withNonFree();
  await qube.must("apt-get -y dist-upgrade");
  await qube.reboot();
  await qube.must(`apt-get -y install ${DRIVER}`);
  expect((await qube.run("modprobe nvidia")).err).toContain("No such device");
  expect((await qube.run("dmesg")).out).toContain("probe routine was not called");
  await qube.reboot();
  await qube.must("nvidia-smi -L");
});

test("the toolkit needs room, and gets it when the volume grows", async () => {
  const qube = await withNonFree({ rootBytes: 10 * 2 ** 30 });
  const install = "apt-get -y install nvidia-cuda-toolkit";
  expect((await qube.run(install)).err).toContain("failed to write (No space left on device)");
  qube.machine.rootBytes *= 2;
  await qube.must(install);
});

test("a power cut in the build leaves dpkg interrupted", async () => {
  const qube = await withNonFree();
  await qube.must(BUILD_TOOLS);
  qube.machine.timeScale = 0.02;
  const install = qube.run("apt-get -y install nvidia-kernel-dkms");
  while (!qube.has("/var/lib/dkms/nvidia-current/550.163.01/build")) await setTimeout(5);
  await halt(qube.machine);
  expect((await install).code).not.toBe(0);
  qube.machine.timeScale = 0;
  await boot(qube.machine);
  expect((await qube.run("apt-get -y install nvtop")).err).toContain("dpkg was interrupted");
  await qube.must("dpkg --configure -a", "modinfo nvidia-current");
});

test("NVIDIA's repository needs its own key, which a template fetches through the proxy", async () => {
  const qube = await runningQube("debian-13");
  const url = "https://developer.download.nvidia.com/compute/cuda/repos/debian13/x86_64/";
  qube.write("/etc/apt/sources.list.d/nvidia.list", `deb [signed-by=/etc/nvidia.asc] ${url} /\n`);
  expect((await qube.run("apt-get update")).err).toContain("is not signed");
  expect((await qube.run(`curl ${url}8793F200.pub`)).code).toBe(6);
  qube.write("/etc/nvidia.asc", (await qube.run(`curl --proxy http://127.0.0.1:8082/ ${url}8793F200.pub`)).out);
  await qube.must(
    "apt-get update",
    "apt-get -y install linux-headers-amd64 nvidia-open",
    `modinfo -k ${KERNEL} nvidia`,
  );
});
