import { afterAll, beforeAll, describe, expect, test } from "vitest";
import {
  apply,
  DEBIAN_13,
  expectApplied,
  expectDebianDriver,
  expectFailure,
  expectNoChange,
  GPU,
  installed,
  probe,
} from "../checks.ts";
import { openGuest } from "../harness/guest.ts";
import { MIRROR } from "../harness/mirror.ts";
import { BEHIND_WITH_BROKEN_PACKAGE, COMPILE_OFF } from "../harness/states.ts";
import { fullTemplate } from "../harness/templates.ts";
import { letThreadsBeNamed } from "../trials/nvidia.ts";

// The tests share one install, and run in order.
let guest;
let sources;
beforeAll(async () => {
  guest = await openGuest(await fullTemplate(13), { prepare: [COMPILE_OFF] });
  sources = await guest.shell("cat /etc/apt/sources.list");
});
afterAll(() => guest?.close());

describe("a stock Debian 13 template", () => {
  test("has no Node, no compiler and no non-free", async () => {
    expect(await guest.shell("command -v node nodejs gcc || apt-cache madison nvidia-driver")).toBe("");
  });

  test("names a mirror that is down", async () => {
    guest.network.mirrorIsDown = true;
    await expectFailure(guest, { ...DEBIAN_13, ...GPU }, "repo-unreachable").finally(() => {
      guest.network.mirrorIsDown = false;
    });
  });

  test("gets the driver, and fails to verify since no GPU answers", async () => {
    const { findings } = await expectFailure(guest, { ...DEBIAN_13, ...GPU }, "driver-not-loaded");
    expect(findings[0].evidence.join()).toContain("couldn't communicate with the NVIDIA driver");
    expect(findings[0].fix).toMatch(/^qvm-gpu has tried to load the driver.*qvm-gpu report gpu$/);
    await expectDebianDriver(guest);
    expect(await probe(guest, "modinfo", { kernel: "next" })).toMatchObject({ state: "found", name: "nvidia-current" });
    expect(await probe(guest, "cuda")).toMatchObject({ hasLibrary: true });
  });

  test("has the runtime and not the toolkit", async () => {
    const packages = await installed(guest);
    expect(packages).toEqual(expect.arrayContaining(["nvidia-smi", "libcuda1", "mesa-utils"]));
    expect(packages).not.toContain("nvidia-cuda-toolkit");
    expect(packages).not.toContain("libnvidia-egl-gbm1");
  });

  test("has the blacklist in its initramfs, and no download left over", async () => {
    const newest = "$(ls -v /boot/initrd.img-* | tail -n 1)";
    expect(await guest.shell(`lsinitramfs ${newest}`)).toContain("nvidia-blacklists-nouveau.conf");
    expect(await guest.shell("find /var/cache/apt/archives -name '*.deb'")).toBe("");
  });

  test("keeps its own sources, and apt finds none twice", async () => {
    expect(await guest.shell("cat /etc/apt/sources.list")).toBe(sources);
    expect(await guest.shell("apt-get -qq update 2>&1")).toBe("");
  });

  test("still starts an X server with no DRM device, where glxinfo runs as the user", async () => {
    expect(await probe(guest, "glxinfo", { offload: false })).toMatchObject({
      state: "ok",
      renderer: expect.stringContaining("llvmpipe"),
    });
    const { state, evidence } = await probe(guest, "glxinfo", { offload: true });
    expect([state, evidence.join()]).toEqual(["failed", expect.stringContaining("BadValue")]);
  });

  test("hears from NVIDIA's libcuda that there is no device, which fails a card that nvidia-smi lists", async () => {
    // Qubes' own agent would have brought Python.
    await guest.shell("apt-get install --yes --no-install-recommends python3");
    await letThreadsBeNamed(guest);
    const answer = await probe(guest, "compute", { card: 0, patience: 120 }, "gpu.Agent");
    expect(answer).toEqual({ state: "refused", call: "cuInit", code: 100, hasHelper: true });

    const report = "<nvidia_smi_log><gpu><product_name>listed</product_name></gpu></nvidia_smi_log>";
    await guest.shell(`printf '#!/bin/sh\\necho "${report}"' >/usr/sbin/nvidia-smi; chmod +x /usr/sbin/nvidia-smi`);
    const { findings } = await expectFailure(guest, { ...DEBIAN_13, ...GPU }, "cuda-init-failed").finally(() =>
      guest.shell("rm /usr/sbin/nvidia-smi"),
    );
    expect(findings[0].evidence).toEqual(["cuInit returned error 100"]);
  });

  test("keeps NVIDIA's GBM library from X, though it is installed later", async () => {
    await guest.shell("apt-get install --yes libnvidia-egl-gbm1");
    const files = await guest.shell("ls /usr/share/egl/egl_external_platform.d");
    expect(files.match(/.*gbm.*/g)).toEqual(["15_nvidia_gbm.json.qvm-gpu"]);
  });
});

describe("its options, once the GPU is taken away", () => {
  const plain = { ...DEBIAN_13, devices: [] };
  const options = {
    ...plain,
    prime: true,
    lib32: true,
    zero_swap: true,
    steps: [
      { packages: ["hello", "curl"] },
      {
        command: `curl -fsS -o release ${MIRROR}/debian/dists/trixie/InRelease`,
        unless: "test -O release",
        user: "user",
      },
      { file: "/etc/motd", content: "ours\n", mode: "0640" },
      { file: "/home/user/a b/$(note)", content: "for the user\n", owner: "user" },
      { command: "echo ran >>/var/tmp/runs", creates: "/var/tmp/runs" },
      { command: "hello >>/var/tmp/greeting", unless: "grep -q Hello /var/tmp/greeting", reboot: true },
    ],
  };
  let motd;

  test("are applied", async () => {
    motd = await guest.shell("cat /etc/motd; stat -c %a /etc/motd");
    await expectApplied(guest, options);
    expect(await guest.shell("head -n 1 /proc/sys/vm/swappiness")).toBe("0");
    expect(await guest.shell("cat /etc/motd; stat -c %a /etc/motd")).toBe("ours\n640");
    expect(await guest.shell("cd 'a b'; stat -c '%U %n' *", "user")).toBe("user $(note)");
  });

  test("a step has run as the user, and downloaded through the proxy", async () => {
    expect(await guest.shell("stat -c %U release; grep Codename release", "user")).toBe("user\nCodename: trixie");
  });

  test("lib32 has brought NVIDIA's 32-bit libraries, and not the file that crashes X", async () => {
    expect(await guest.shell("ldconfig -p")).toContain("libGLX_nvidia.so.0 (libc6) => /lib/i386-linux-gnu/");
    expect(await guest.shell("find /usr/share/egl -name '*gbm.json'")).toBe("");
  });

  test("nvrun keeps arguments whole, and undoes software rendering", async () => {
    const show = `sh -c 'echo "$1|$LIBGL_ALWAYS_SOFTWARE|$__GLX_VENDOR_LIBRARY_NAME"' sh 'a  b'`;
    expect(await guest.shell(`${show}; nvrun ${show}`, "user")).toBe("a  b|1|\na  b||nvidia");
  });

  test("change nothing the second time", async () => {
    await expectNoChange(guest, options);
    expect(await guest.shell("cat /var/tmp/runs /var/tmp/greeting")).toBe("ran\nHello, world!");
  });

  test("are undone when switched off", async () => {
    await expectApplied(guest, plain);
    expect(await guest.shell("head -n 1 /proc/sys/vm/swappiness")).toBe("60");
    expect(await guest.shell("cat /etc/motd; stat -c %a /etc/motd")).toBe(motd);
    expect(await guest.shell("command -v nvrun hello || find /home/user -name '*note*'")).toBe("");
    expect(await guest.shell("dpkg --print-foreign-architectures; apt-get -qq check")).toBe("");
    await expectNoChange(guest, plain);
  });

  test("a package that fails is quoted, and not the upgrades that Qubes' hook lists after it", async () => {
    await guest.shell(BEHIND_WITH_BROKEN_PACKAGE);
    const { exitCode, findings } = await apply(guest, { ...plain, steps: [{ packages: ["broken"] }] });
    expect(exitCode).toBe(1);
    expect(findings[0].evidence).toContain("broken cannot be set up");
  });
});
