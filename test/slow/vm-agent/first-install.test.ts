/** A qube's first driver, whose module compiles while apt installs the rest. */
import { expect, test } from "vitest";
import { aptQube } from "../../vm-agent/distro/debian/apt-qube.ts";
import { KERNEL } from "../../vm-agent/qube.ts";

const packages = ["nvidia-driver", "nvidia-kernel-dkms", "nvidia-cuda-toolkit"];
const DRIVER = { packages, extra: [], flavour: "proprietary" };
const SOURCE = "usr/src/nvidia-current-550.1";
const ARCHIVES = "/var/cache/apt/archives";
const PAUSE = "/etc/dkms/no-autoinstall";
const FOR_BUILD = "install nvidia-kernel-dkms nvidia-driver- libnvidia-egl-gbm1-";
const REST = "install nvidia-driver nvidia-cuda-toolkit libnvidia-egl-gbm1-";

const until = (file) => `while [ -e db ] && [ ! -e ${file} ]; do sleep 0.05; done`;

/** `cases` are those of a shell's case on apt's arguments. */
function qubeWith(cases = "", dkms = "touch built") {
  const hook = `[ "$*" != "${FOR_BUILD}" ] || { mkdir -p ${SOURCE}; touch ${SOURCE}/dkms.conf; }
    case "$*" in ${cases} esac`;
  const qube = aptQube({}, { "/hook": hook });
  qube.tool("dkms", dkms);
  return qube;
}

test("the rest is installed while the module compiles, once, for the kernel that will boot", async () => {
  const qube = qubeWith(
    `"${FOR_BUILD}") [ -e .${PAUSE} ] || exit 1 ;; "${REST}") [ ! -e .${PAUSE} ] || exit 1; ${until("compiling")} ;;`,
    `touch compiling; ${until("db/nvidia-cuda-toolkit")}`,
  );
  qube.write("/boot/vmlinuz-6.12.10-amd64", "newer");
  qube.write("/lib/modules/6.12.10-amd64/build/Makefile", "");
  expect(await qube.call().make("driver", DRIVER)).toBeNull();
  expect(qube.ran("apt-get").slice(-2)).toEqual([`apt-get ${FOR_BUILD}`, `apt-get ${REST}`]);
  expect(qube.ran("dkms")).toEqual([expect.stringMatching(/^dkms install nvidia-current\/550.1 -k 6.12.10-amd64 /)]);
});

test.for([
  ["CONFIG_CC_IS_GCC=y", "-g0 -ftrack-macro-expansion=0"],
  ["CONFIG_CC_IS_CLANG=y", ""],
])("a kernel with %s is compiled for with the options %j", async ([setting, options]) => {
  const qube = qubeWith("", 'printf %s "$KCFLAGS" > options');
  qube.write(`/lib/modules/${KERNEL}/build/.config`, `CONFIG_64BIT=y\n${setting}\n`);
  expect(await qube.call().make("driver", DRIVER)).toBeNull();
  expect(qube.read("/options")).toBe(options);
});

test("a set that apt cannot solve changes nothing, and compiles nothing", async () => {
  const qube = qubeWith('*toolkit*) echo "E: Unable to locate package nvidia-cuda-toolkit"; exit 100 ;;');
  expect(await qube.call().make("driver", DRIVER)).toMatchObject({ evidence: [expect.stringMatching(/^E: Unable/)] });
  expect([qube.has("/db/nvidia-kernel-dkms"), qube.ran("dkms")]).toEqual([false, []]);
});

test("a version that the config pins is left to one run of apt", async () => {
  const qube = qubeWith();
  await qube.call().make("driver", { ...DRIVER, packages: ["nvidia-driver=1", "nvidia-kernel-dkms"] });
  expect(qube.ran("apt-get").slice(1)).toEqual([
    "apt-get install nvidia-driver=1 nvidia-kernel-dkms libnvidia-egl-gbm1-",
  ]);
});

test("when the download of the rest fails, the compile is kept, and the next try only installs", async () => {
  const qube = qubeWith(
    `"${REST}") mkdir failed 2>&- && { echo "E: Failed to fetch"; exit 100; } ;;`,
    `${until("failed")}; sleep 0.3; touch built`,
  );
  const call = qube.call();
  expect(await call.make("driver", DRIVER)).toMatchObject({ evidence: ["E: Failed to fetch"] });
  expect(qube.has("/built")).toBe(true);
  expect(await call.make("driver", DRIVER)).toBeNull();
  expect(qube.ran("dkms")).toHaveLength(1);
});

test("a compile that fails is named, and leaves every package whole", async () => {
  const log = "/var/lib/dkms/nvidia-current/550.1/build/make.log";
  const dkms = `echo "Error! Bad return status for module build on kernel: ${KERNEL} (x86_64)"
    echo "Consult ${log} for more information."; exit 10`;
  const qube = qubeWith("", dkms);
  const call = qube.call();
  expect(await call.make("driver", DRIVER)).toMatchObject({ kind: "build-failed" });
  expect([await call.check("packagesSound"), qube.has("/db/nvidia-cuda-toolkit")]).toEqual([true, true]);
});

test("a kill in the first run leaves a pause of builds that the repair ends", async () => {
  const qube = qubeWith(`"${FOR_BUILD}") mkdir killed 2>&- && kill -9 $PPID && exit ;;`);
  const killed = qube.call();
  void killed.make("driver", DRIVER);
  await killed.exited;
  const call = qube.call();
  expect(await call.check("packagesSound")).toBe(false);
  expect([await call.make("packagesSound"), await call.make("driver", DRIVER)]).toEqual([null, null]);
  expect([qube.has(PAUSE), qube.has("/var/lib/qvm-gpu/first-install")]).toEqual([false, false]);
});

test("the compile's packages download beside the upgrade, and only those files are deleted afterwards", async () => {
  const qube = qubeWith(`
    "--download-only dist-upgrade") touch .${ARCHIVES}/kernel.deb ;;
    "--download-only install "*) ${until("upgrading")}; touch .${ARCHIVES}/gcc.deb ;;
    dist-upgrade) touch upgrading; ${until(`.${ARCHIVES}/gcc.deb`)} ;;`);
  qube.write(`${ARCHIVES}/owners.deb`, "");
  const cached = () => ["owners", "kernel", "gcc"].filter((name) => qube.has(`${ARCHIVES}/${name}.deb`));
  const call = qube.call();
  expect(await call.make("upgraded", { token: "one", comingNext: packages })).toBeNull();
  expect(cached()).toEqual(["owners", "gcc"]);
  expect(await call.make("driver", DRIVER)).toBeNull();
  expect(cached()).toEqual(["owners"]);
});

test("a download ahead that fails does not fail the upgrade", async () => {
  const qube = qubeWith('"--download-only install "*) exit 100 ;;');
  expect(await qube.call().make("upgraded", { token: "one", comingNext: packages })).toBeNull();
});
