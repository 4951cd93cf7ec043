/** The stories of Fedora. stories.ts says what a story is. */

const DRIVER = { driver: "open", devices: [] };

const dnf = (guest, args) => guest.seeTool(`dnf -y ${args}`);

/** akmods builds in the background, so it is a matter of time whether apply finds that still to do. */
async function seeApply(guest, keys) {
  const { changes, ...rest } = await guest.apply(keys);
  guest.see("apply", { ...rest, changes: changes.filter((change) => !change.includes("build the module")) });
}

async function stock(guest) {
  guest.chapter("stock");
  guest.see(
    "dnf repolist",
    (await guest.run("dnf -q repolist --enabled")).out.match(/^(repo id|fedora|updates|rpmf)/gm).sort(),
  );
  await guest.seeTool("rpm -q --whatprovides nvtpo");
  await guest.seeTool("rpm -q --whatprovides grubby");
  await guest.seeTool("rpm -e --test nvtpo");
  await guest.seeTool("rpm -e --test grub2-tools");
  await guest.seeTool("rpmkeys --import /nowhere");
  await dnf(guest, "--refresh upgrade");
  await dnf(guest, "install akmod-nvidia");
  await dnf(guest, "install curl");
  await dnf(guest, "reinstall glx-utils");
  await dnf(guest, "install glx-utils");
  await dnf(guest, "remove glx-utils");
  await dnf(guest, "remove nvtpo");
}

export async function dnf4(guest) {
  await stock(guest);
  await guest.seeTool("dnf config-manager --set-enabled nowhere");
  await guest.seeTool("dnf config-manager --set-enabled rpmfusion-nonfree-updates");
  guest.chapter("with RPM Fusion");
  await dnf(guest, "install akmod-nvidia");
}

async function dnf5(guest) {
  await stock(guest);
  await dnf(guest, "reinstall curl");
  await dnf(guest, "reinstall nvtpo");
  await guest.seeTool("dnf config-manager --set-enabled rpmfusion-nonfree-updates");
  await guest.seeTool("dnf config-manager setopt nowhere.enabled=1");
  await guest.seeTool("dnf config-manager setopt rpmfusion-nonfree-updates.enabled=1");
  await guest.seeFiles("/etc/dnf/repos.override.d/99-config_manager.repo");
  guest.chapter("with RPM Fusion");
  await dnf(guest, "install akmod-nvidia");
}

async function dnf5InTrouble(guest) {
  guest.chapter("mirror down");
  await guest.under("repo-unreachable", async () => {
    await dnf(guest, "--refresh install glx-utils");
    await seeApply(guest, DRIVER);
  });
  guest.chapter("lock held");
  await guest.under("package-lock-brief", () => dnf(guest, "install glx-utils"));
  guest.chapter("full");
  await guest.under("no-space", () => dnf(guest, "install gcc"));
  guest.chapter("dnf killed");
  await guest.under("install-interrupted", async () => {
    guest.see("versions of glibc", (await guest.run("rpm -q glibc")).out.match(/^glibc-/gm).length);
    await seeApply(guest, DRIVER);
    guest.see("versions of glibc after it", (await guest.run("rpm -q glibc")).out.match(/^glibc-/gm).length);
  });
  guest.chapter("excluded");
  await dnf(guest, "install grubby-dummy");
}

async function akmods(guest) {
  const newestKernel = async () => (await guest.run("rpm -q kernel")).out.match(/(?<=^kernel-).*/gm).at(-1);
  const build = async (as, ...more) =>
    guest.seeTool(["akmods", "--force", "--kernels", await newestKernel(), "--akmod", "nvidia", ...more], { as });
  async function seeModule() {
    const kernel = await newestKernel();
    const { code, out } = await guest.run(`modinfo -k ${kernel} -F license nvidia`);
    guest.see("module", { code, licence: out, package: (await guest.run(`rpm -q kmod-nvidia-${kernel}`)).code });
  }

  guest.chapter("install");
  await seeApply(guest, DRIVER);
  await seeModule();
  await build("akmods");
  await build("akmods --rebuild", "--rebuild");
  await guest.seeTool("akmods --force --kernels 6.99.0-own --akmod nvidia");
  await guest.seeTool("akmods --force --akmod nvidia-470xx");

  guest.chapter("the other flavour");
  await seeApply(guest, { ...DRIVER, driver: "proprietary" });
  await seeModule();

  guest.chapter("no compile");
  await guest.under("build-failed", async () => {
    await build("akmods --rebuild", "--rebuild");
    await seeApply(guest, DRIVER);
  });
  guest.chapter("it compiles again");
  await seeApply(guest, DRIVER);
  await seeModule();

  guest.chapter("a new kernel");
  await guest.under("updates-pending", async () => {
    await guest.run("dnf -y --refresh upgrade");
    // akmods waits its turn, and the build that the update started may come first or second.
    await guest.run(`akmods --kernels ${await newestKernel()}`);
    await seeModule();
  });
}

/** Fedora 44 is the first with dnf 5.4. test/real/fedora/recordings.test.ts records these. */
export const DNF5_STORIES = {
  "fedora-44": { template: "fedora-44-xfce", parts: [dnf5, dnf5InTrouble] },
  akmods: { template: "fedora-44-xfce", parts: [akmods] },
};
