import { expect, test } from "vitest";
import { aptQube } from "../distro/debian/apt-qube.ts";
import { KERNEL } from "../qube.ts";

const DEBIANS = ["nvidia-driver", "nvidia-kernel-dkms"];
const NVIDIAS = ["nvidia-open", "nvidia-driver", "nvidia-driver-cuda"];
const LEGACY = ["nvidia-tesla-470-driver"];
const having = (names, files?) => aptQube(Object.fromEntries(names.map((name) => [name, "ii"])), files);

test.for([
  [NVIDIAS, DEBIANS],
  [DEBIANS, NVIDIAS],
  [DEBIANS, LEGACY],
  [LEGACY, DEBIANS],
])("%j is not replaced by %j", async ([had, packages]) => {
  const qube = having(had);
  const call = qube.call();
  expect(await call.check("noOtherDriver", { packages, nvidiaRepo: false })).toBe(false);
  expect(await call.check("noOtherDriver", { packages: [...had, "more"], nvidiaRepo: false })).toBe(true);
  expect(await call.make("driver", { packages, extra: [], flavour: null })).toMatchObject({ kind: "unsupported" });
  expect(qube.ran("apt-get")).toEqual([]);
});

test("NVIDIA's repository is not added beside Debian's driver", async () => {
  const qube = having(DEBIANS);
  expect((await qube.call().make("nvidiaRepo", { on: true })).detail).toContain("has Debian's current driver");
  expect([qube.has("/etc/apt"), qube.ran("apt-get")]).toEqual([false, []]);
});

test("packages that are all there are in nobody's way", async () => {
  const call = having([...DEBIANS, "cuda-drivers"]).call();
  expect(await call.check("noOtherDriver", { packages: DEBIANS, nvidiaRepo: false })).toBe(true);
});

test("the flavour that worked comes back when the other does not build", async () => {
  const hook = `case "$*" in *nvidia-kernel-dkms-*) rm db/nvidia-kernel-dkms; echo iF > db/nvidia-open-kernel-dkms
    echo "Error! Bad return status for module build on kernel: ${KERNEL} (x86_64)"
    echo "Consult /var/lib/dkms/nvidia/550.1/build/make.log for more information."; exit 100; esac`;
  const qube = having(DEBIANS, { "/hook": hook });
  const open = { packages: ["nvidia-driver"], extra: [], flavour: "open" };
  expect(await qube.call().make("driver", open)).toMatchObject({ kind: "build-failed" });
  expect([qube.read("/db/nvidia-kernel-dkms"), qube.has("/db/nvidia-open-kernel-dkms")]).toEqual(["ii\n", false]);
});
