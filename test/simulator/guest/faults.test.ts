import { expect, test } from "vitest";
import { adopt, boot, damage, halt } from "../../../simulator/guest/guest.ts";
import { gpuQube, runningQube } from "./qube.ts";

const SIGNS = {
  "fallen-off-bus": /Xid .*: 79.*GPU is lost/s,
  "rm-init-failed": /RmInitAdapter failed!.*No devices were found/s,
  "bar-unassigned": /BAR1 is 0M @ 0x0/,
  "secure-boot-rejected": /Key was rejected by service/,
  "legacy-gpu": /Legacy drivers/,
  "driver-too-old": /driver release/,
  "xid-errors": /Xid .*: 31,.*GPU 0: NVIDIA/s,
};

async function symptoms(qube) {
  const [modprobe, smi] = [await qube.run("modprobe nvidia"), await qube.run("nvidia-smi -L")];
  return modprobe.all + (await qube.run("dmesg")).out + smi.all;
}

function startRun(qube, ...faults) {
  qube.machine.faults = faults;
  return adopt(qube.machine);
}

test("a fault of the card shows at once, and ends with its run", async () => {
  const qube = await gpuQube("debian-13");
  for (const [fault, sign] of Object.entries(SIGNS)) {
    await startRun(qube, fault);
    expect(await symptoms(qube)).toMatch(sign);
    await startRun(qube);
    expect(await symptoms(qube)).not.toMatch(sign);
  }
});

const DEBIAN_KERNEL = "6.12.122+deb13-amd64";
const FEDORA_KERNEL = "6.19.14-100.fc42.x86_64";
const DKMS = `dkms install nvidia-current/550.163.01 -k ${DEBIAN_KERNEL}`;
const AKMODS = ["mount -o remount,size=4G /tmp", `akmods --force --kernels ${FEDORA_KERNEL}`];

test.each([
  ["debian-13", "module-missing-for-kernel", /Module nvidia-current not found/, [DKMS]],
  ["debian-13", "headers-missing", /Module nvidia-current not found/, ["apt-get -y install linux-headers-amd64"]],
  ["debian-13", "gsp-firmware-missing", /Direct firmware load/, ["apt-get -y install --reinstall firmware-nvidia-gsp"]],
  ["fedora-42", "module-missing-for-kernel", /Module nvidia not found/, AKMODS],
  [
    "fedora-42",
    "headers-missing",
    /Module nvidia not found/,
    [`dnf -y install kernel-devel-${FEDORA_KERNEL}`, ...AKMODS],
  ],
  ["fedora-42", "gsp-firmware-missing", /Direct firmware load/, ["dnf -y reinstall xorg-x11-drv-nvidia"]],
])("on %s, %s outlasts its run, and a repair outlasts a boot", async (template, fault, sign, repair) => {
  const qube = await gpuQube(template);
  await halt(qube.machine);
  expect(damage({ ...qube.machine, faults: [fault] })).toBe(true);
  await boot(qube.machine);
  expect(await symptoms(qube)).toMatch(sign);
  await startRun(qube, fault);
  await qube.must(...repair);
  await qube.reboot();
  await qube.must("nvidia-smi -L");
});

test("a harm waits for a qube that gets its driver later in the run", async () => {
  const qube = await gpuQube("debian-13", { faults: ["nouveau-bound"] });
  expect((await qube.run("lspci -k")).out).toContain("in use: nouveau");
});

test("nouveau takes the card of a running Fedora, whose blacklist was on the kernel line", async () => {
  const qube = await gpuQube("fedora-43");
  await startRun(qube, "nouveau-bound");
  expect((await qube.run("lspci -k")).out).toContain("in use: nouveau");
});

test("a mismatch ends with a boot", async () => {
  const qube = await gpuQube("debian-13");
  await startRun(qube, "driver-library-mismatch");
  expect((await qube.run("nvidia-smi -L")).code).toBe(18);
  await qube.reboot();
  await qube.must("nvidia-smi -L");
});

test.each(["debian-13", "fedora-42"])("%s as the Salt formula leaves it has a GPU that works", async (template) => {
  const qube = await runningQube(template, { faults: ["salt-formula"] });
  await qube.must("nvidia-smi -L");
});
