/**
 * What the real guest and the simulated one are both put through. A story is given a witness (witness.ts), and each
 * `see…` call of it is an entry of the recording. Tools get the arguments that the agent gives them.
 */
import { aptArguments, KEEP_CONFIGURATION } from "../../../vm-agent/distro/debian/apt.ts";
import { dkmsArguments } from "../../../vm-agent/distro/debian/dkms.ts";
import { QUERY_ARGUMENTS } from "../../../vm-agent/distro/debian/dpkg.ts";
import { dnf4 } from "./fedora-stories.ts";

const RUNTIME = { cuda: "runtime", devices: [] };
const UPDATE = "update --error-on=any";
const CONFIGURE = `dpkg ${KEEP_CONFIGURATION.join(" ")} --configure -a`;
const LIST = "/var/tmp/https.list";
const GBM = "/usr/share/egl/egl_external_platform.d/15_nvidia_gbm.json";
const OFFLOAD = { __NV_PRIME_RENDER_OFFLOAD: "1", __GLX_VENDOR_LIBRARY_NAME: "nvidia" };

const apt = (guest, args, ...options) =>
  guest.seeTool(["apt-get", ...aptArguments(args.split(" "), options)], { as: `apt-get ${args}` });

/** Every package that is not whole, and those named. */
async function seePackages(guest, ...names) {
  const { out } = await guest.run(["dpkg-query", ...QUERY_ARGUMENTS]);
  const rows = out.match(/.+/g).map((line) => line.split("\t"));
  const shown = rows.filter(([name, , status]) => names.includes(name) || status !== "ii ");
  guest.see("dpkg-query", Object.fromEntries(shown.map(([name, kind, status]) => [name, `${kind} ${status.trim()}`])));
}

const kernelOf = async (guest) => (await guest.run("uname -r")).out.trim();
const moduleOf = async (guest) => (await guest.run("dkms status")).out.match(/^[^,:]+/)[0];

async function stockPackages(guest) {
  guest.chapter("stock");
  await guest.seeFiles("/etc/os-release", "/etc/modprobe.d/nvidia.conf");
  const options = (await guest.read("/proc/cmdline")).match(/\S+/g).filter((word) => !/^(BOOT_IMAGE|root)=/.test(word));
  guest.see("kernel line", options.sort());
  await apt(guest, UPDATE);
  // What is waiting differs from day to day.
  await guest.run(["apt-get", ...aptArguments(["dist-upgrade"])]);
  await apt(guest, "dist-upgrade");
  await apt(guest, "install nvidia-driver");
  await apt(guest, "install nvtpo");
  await apt(guest, "install linux-headers-6.99.0-own");
  await apt(guest, "install tree=9");
  await apt(guest, "install tree", "APT::Get::Remove=false");
  await apt(guest, "install --reinstall tree");
  await guest.seeTool("dpkg --dry-run --remove tree");
  await guest.seeTool("dpkg --dry-run --remove initramfs-tools");
  await apt(guest, "install kmod");
  await apt(guest, "install tree-", "APT::Get::Remove=false");
  await apt(guest, "remove tree");
  guest.chapter("removed");
  await apt(guest, "remove tree");
  await guest.seeTool("dpkg --dry-run --remove tree");

  guest.chapter("downloaded ahead");
  await apt(guest, "--simulate install make");
  await apt(guest, "--simulate install nvtpo");
  await apt(guest, "--download-only install make");
  await apt(guest, "install make");
  await guest.run(["apt-get", ...aptArguments(["remove", "make"])]);

  guest.chapter("mirror down");
  await guest.under("repo-unreachable", async () => {
    await apt(guest, UPDATE);
    await apt(guest, "install tree");
    const suite = (await guest.read("/etc/os-release")).match(/CODENAME=(.*)/)[1];
    await guest.write(LIST, `deb https://mirror.test/debian ${suite} main\n`);
    const alone = [`Dir::Etc::SourceList=${LIST}`, "Dir::Etc::SourceParts=-", "APT::Get::List-Cleanup=0"];
    await guest.seeTool(["apt-get", ...aptArguments(UPDATE.split(" "), alone)], { as: "apt-get update, by https" });
    await guest.seeApply(RUNTIME);
  });
  await guest.seeProbes();

  guest.chapter("lock held");
  await guest.under("package-lock", async () => {
    await apt(guest, UPDATE);
    await apt(guest, "install tree", "DPkg::Lock::Timeout=2");
    await apt(guest, "--download-only dist-upgrade", "DPkg::Lock::Timeout=2");
    await apt(guest, "--simulate install make");
    // It downloads nothing, since apt has kept the file of the last such run.
    await apt(guest, "--download-only install make", "Debug::NoLocking=true");
    await guest.seeTool(CONFIGURE);
  });

  guest.chapter("dpkg killed");
  await guest.under("install-interrupted", async () => {
    await seePackages(guest);
    await apt(guest, "install tree");
    await guest.seeTool(CONFIGURE);
    await apt(guest, "install --fix-broken");
  });
}

async function bootTools(guest) {
  guest.chapter("boot files");
  const kernel = await kernelOf(guest);
  await guest.seeTool(`modinfo -k ${kernel} nvidia`);
  await guest.seeTool("modprobe nvidia");
  await guest.seeTool("df -B1 --output=avail /");
  await guest.seeTool(`update-initramfs -u -k ${kernel}`);
  await guest.seeTool("update-grub");
}

async function install(guest) {
  guest.chapter("install");
  await guest.seeApply(RUNTIME);
  await guest.seeProbes();
  await seePackages(guest, "nvidia-driver", "nvidia-kernel-dkms", "nvidia-open-kernel-dkms", "libnvidia-egl-gbm1");
}

async function driverTools(guest) {
  guest.chapter("driver");
  const [kernel, module] = [await kernelOf(guest), await moduleOf(guest)];
  await guest.seeFiles("/etc/modprobe.d/nvidia.conf", "/etc/modprobe.d/nvidia-blacklists-nouveau.conf");
  await guest.seeTool(`modinfo -k ${kernel} nvidia`);
  await guest.seeTool("modinfo -k 6.99.0-own nvidia-current");
  await guest.seeTool("nvidia-smi -q -x");
  await guest.seeTool("nvidia-modprobe -u -c 0");
  const glxinfo = "runuser -u user -- /usr/bin/glxinfo -B";
  await guest.seeTool(glxinfo, { as: "glxinfo", env: { DISPLAY: ":0" } });
  await guest.seeTool(glxinfo, { as: "glxinfo, offloaded", env: { DISPLAY: ":0", ...OFFLOAD } });
  const software = { DISPLAY: ":0", ...OFFLOAD, LIBGL_ALWAYS_SOFTWARE: "1" };
  await guest.seeTool(glxinfo, { as: "glxinfo, offloaded in a login shell", env: software });
  await guest.seeTool(glxinfo, { as: "glxinfo, no display", env: { DISPLAY: ":1" } });
  await guest.seeTool(`dpkg-divert --local --rename --divert ${GBM}.qvm-gpu --add ${GBM}`);
  await guest.seeTool(`dkms install ${module} -k ${kernel}`);
  await guest.seeTool(`dkms install ${module} -k 6.99.0-own`, { as: "dkms install, no headers" });
  await guest.seeTool(`dkms unbuild ${module} -k ${kernel}`);

  guest.chapter("no module");
  await guest.seeTool("dkms status");
  await guest.seeTool("modprobe nvidia");
  await guest.seeTool("modprobe nvidia-uvm");
  await guest.seeTool(["dkms", ...dkmsArguments(module, kernel)], { as: `dkms install ${module} -k ${kernel}` });

  guest.chapter("reinstall");
  await apt(guest, "install --reinstall nvidia-kernel-dkms");
  await guest.seeTool("dkms status");

  guest.chapter("dpkg killed in the build");
  await guest.under("dpkg-killed-in-build", () => apt(guest, "install --reinstall nvidia-kernel-dkms"));
  await seePackages(guest);
  await guest.seeApply(RUNTIME);
}

async function deadGpu(guest) {
  guest.chapter("a module that cannot load");
  await guest.under("secure-boot-rejected", async () => {
    // Only the simulated guest has a kernel log, which names a deeper cause.
    const { exitCode, boots } = await guest.apply({ ...RUNTIME, devices: ["01:00.0", "01:00.1"] });
    guest.see("apply", { exitCode, boots });
    await guest.seeProbes();
  });
}

async function guideFailed(guest) {
  guest.chapter("as found");
  await seePackages(guest, "libnvidia-egl-gbm1");
  await guest.seeTool("dkms status");
  await guest.seeFiles("/etc/modprobe.d/nvidia.conf");
}

async function fullDisk(guest) {
  guest.chapter("full");
  const kernel = await kernelOf(guest);
  await guest.under("no-space", async () => {
    await apt(guest, "install gcc");
    await guest.seeTool(`update-initramfs -c -k ${kernel}`);
  });
}

async function noKernel(guest) {
  guest.chapter("stock");
  await guest.seeFiles("/boot/grub/grub.cfg");
  await guest.under("repo-unreachable", () => guest.seeApply(RUNTIME));
  await guest.seeProbes();
}

/** `template` is the simulator's, and `past` a fault that it has from the start. */
export const STORIES = {
  "debian-13": { template: "debian-13-xfce", parts: [bootTools, stockPackages, install, driverTools, deadGpu] },
  "debian-12": { template: "debian-12-xfce", parts: [bootTools, stockPackages, install, driverTools] },
  "guide-failed": { template: "debian-13-xfce", past: "guide-failed", parts: [guideFailed, install] },
  "full-disk": { template: "debian-13-xfce", parts: [fullDisk] },
  minimal: { template: "debian-13-bare", isMinimal: true, parts: [noKernel, install] },
  "fedora-40": { template: "fedora-40-xfce", parts: [dnf4] },
};
