import { expect, test } from "vitest";
import { aptQube } from "../../vm-agent/distro/debian/apt-qube.ts";
import { KERNEL } from "../../vm-agent/qube.ts";

const PROPRIETARY = { packages: ["nvidia-driver", "nvidia-kernel-dkms"], extra: [], flavour: "proprietary" };
const FAILED_OPEN = { "nvidia-driver": "iU", "nvidia-open-kernel-dkms": "iF", "nvidia-open-kernel-support": "ii" };
const PAUSE = "/etc/dkms/no-autoinstall";
const LOG = "/var/lib/dkms/nvidia/550.1/build/make.log";

test("lists are refreshed once in a call, and not at all when nothing is missing", async () => {
  const qube = aptQube();
  const call = qube.call();
  expect(await call.make("packages", { packages: ["bash"] })).toBeNull();
  expect(qube.ran("apt-get")).toEqual([]);
  expect(await call.make("driver", { ...PROPRIETARY, extra: ["nvtop"] })).toBeNull();
  expect(qube.ran("apt-get").filter((line) => !line.includes("--simulate"))).toEqual([
    "apt-get update --error-on=any",
    "apt-get install nvidia-kernel-dkms nvidia-driver- libnvidia-egl-gbm1-",
    "apt-get install nvidia-driver libnvidia-egl-gbm1-",
    "apt-get install nvtop",
  ]);
});

test("a failed open module is upgraded past without a build, and then swapped", async () => {
  const qube = aptQube(FAILED_OPEN, { "/hook": `[ -e ".${PAUSE}" ] && echo "paused $1" >> ran` });
  const call = qube.call();
  expect(await call.check("packagesSound")).toBe(true);
  expect(await call.make("upgraded", { token: "one" })).toBeNull();
  expect(await call.check("upgraded", { token: "two" })).toBe(false);
  expect(await call.make("driver", PROPRIETARY)).toBeNull();
  expect(qube.ran("paused")).toEqual(["paused update", "paused dist-upgrade"]);
  expect(qube.ran("apt-get").at(-1)).toMatch(/--purge .* nvidia-open-kernel-dkms- nvidia-open-kernel-support-/);
});

test("a pause of builds that was cut short is ended, and the user's own is not", async () => {
  const qube = aptQube(FAILED_OPEN, { "/hook": '[ "$1" = dist-upgrade ] && kill -9 $PPID' });
  const killed = qube.call();
  void killed.make("upgraded", { token: "one" });
  await killed.exited;
  qube.write("/hook", "");
  const call = qube.call();
  expect(await call.check("packagesSound")).toBe(false);
  expect(await call.make("packagesSound")).toBeNull();
  expect(qube.has(PAUSE)).toBe(false);
  qube.write(PAUSE, "");
  expect(await call.make("upgraded", { token: "one" })).toBeNull();
  expect(qube.has(PAUSE)).toBe(true);
});

test("a failed build carries the compiler's error", async () => {
  const hook = `[ "$1" = install ] && { echo "Error! Bad return status for module build on kernel: ${KERNEL} (x86_64)"
    echo "Consult ${LOG} for more information."; seq 500; exit 100; }`;
  const qube = aptQube({}, { "/hook": hook, [LOG]: "cc -Werror\nnv-pci.c:237:9: error: too few arguments\n" });
  expect(await qube.call().make("driver", PROPRIETARY)).toMatchObject({
    kind: "build-failed",
    evidence: [expect.stringMatching(/^Error! Bad/), expect.stringContaining(LOG), expect.stringMatching(/too few/)],
  });
});

test("a build that outlives its dpkg can still write to its pipe, and so finishes", async () => {
  const hook = `[ "$1" = install ] && { mkdir proc/9; echo dkms | tee proc/9/comm > proc/9/cmdline
    (sleep 0.5; echo Installing && touch finished; rm -r proc/9) & exit 100; }`;
  const qube = aptQube({}, { "/hook": hook });
  expect(await qube.call().make("driver", PROPRIETARY)).toMatchObject({ kind: "command-failed" });
  expect(qube.has("/finished")).toBe(true);
});

test("a lock on the lists is waited for, and said so", async () => {
  const hook = 'mkdir tried 2>&- && { echo "E: Could not get lock /var/lib/apt/lists/lock"; exit 100; }';
  const call = aptQube({}, { "/hook": hook }).call();
  expect(await call.make("packages", { packages: ["nvtop"] })).toBeNull();
  expect(call.progress.map(({ stage }) => stage)).toContain("waiting-for-lock");
});

test("a set that depends on the GBM library gets it", async () => {
  const hook = 'case "$*" in *gbm1-) echo " nvidia-driver : Depends: libnvidia-egl-gbm1"; exit 100; esac';
  expect(await aptQube({}, { "/hook": hook }).call().make("driver", PROPRIETARY)).toBeNull();
});

test("the module is built under Debian's name for it, and headers that cannot be had are named", async () => {
  const qube = aptQube(
    {},
    {
      "/etc/modprobe.d/nvidia.conf": "install nvidia modprobe -i nvidia-current $CMDLINE_OPTS\n",
      "/usr/src/nvidia-current-550.1/dkms.conf": "",
      "/usr/src/nvidia-current-open-550.2/dkms.conf": "",
      "/hook": '[ "$1" = install ] && { echo "E: Unable to locate package $2"; exit 100; }',
    },
  );
  qube.tool("modinfo", 'cat "built-$2-$3"');
  qube.tool("dkms", 'printf "version:  550.1\\nlicense:  NVIDIA\\n" > "built-$4-nvidia-current"');
  qube.write(`/lib/modules/${KERNEL}/modules.dep`, "updates/dkms/nvidia-current-uvm.ko.xz:\n");
  const call = qube.call();
  expect(await call.make("module", { flavour: "proprietary" })).toBeNull();
  expect(qube.ran("dkms")).toEqual([expect.stringContaining(`dkms install nvidia-current/550.1 -k ${KERNEL} `)]);
  expect(await call.check("module", { flavour: "open" })).toBe(false);
  qube.write(`/lib/modules/${KERNEL}/modules.dep`, "updates/dkms/nvidia-current.ko.xz:\n");
  expect(await call.check("module", { flavour: "proprietary" })).toBe(false);
  qube.write("/boot/vmlinuz-6.12.10-amd64", "newer");
  expect(await call.make("module", { flavour: null })).toMatchObject({ kind: "headers-missing" });
});
