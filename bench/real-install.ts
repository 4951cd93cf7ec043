/** One whole install on a real Debian 13 with a kernel update pending, from a mirror held to 100 Mbit/s. */
import { type Guest, openGuest } from "../test/real/harness/guest.ts";
import { slowLink } from "../test/real/harness/slow-link.ts";
import { COMPILE_OFF } from "../test/real/harness/states.ts";
import { kernelUpdatePendingTemplate } from "../test/real/harness/templates.ts";

export const NEEDS_ROOT = "it needs root: see docs/development/real-guest.md";

export interface Job {
  cuda: "runtime" | "toolkit";
  vcpus: number;
  /** Of the simulated host. Two of them are never lent. */
  hostCores: number;
  withCompiler: boolean;
}

export interface Install {
  seconds: number;
  /** Equal for two installs that ended alike. */
  setUp: string;
}

const TEMPLATE = "debian-13-xfce";
const MEGABITS_PER_SECOND = 100;

const NON_FREE = "sed -i 's/ contrib / contrib non-free /' /etc/apt/sources.list; apt-get update";

/** In a new boot: the packages, the kernel that came up, its modules' code and data, and the blacklist in its initramfs. */
const SET_UP = `dpkg --audit
  dpkg-query --show | sha256sum
  [ "$(uname -r)" = "$(ls /lib/modules | sort -V | tail -n 1)" ]
  dkms status | grep "$(uname -r).*installed"
  for module in /lib/modules/$(uname -r)/updates/dkms/*.xz; do
    xz --decompress --stdout $module >/var/tmp/module.ko
    objdump --full-contents -j .text -j .rodata -j .data -j .modinfo /var/tmp/module.ko | sha256sum
  done
  lsinitramfs /boot/initrd.img-$(uname -r) | grep blacklists-nouveau
  ls /var/cache/apt/archives`;

const keysOf = ({ cuda, vcpus }: Job) => ({ source: TEMPLATE, cuda, vcpus, devices: [] });

/** Gives the packages that apply would install, and fetches them once, so that no side waits for the real mirror. */
export function packagesFor(job: Job): Promise<string[]> {
  return inGuest("gpu", job, async (guest) => {
    const [{ driver }] = (await qvmGpu(guest, ["plan"], job)).qubes;
    // qvm-gpu leaves this one out, since it crashes the qube's X server.
    const packages = [...driver.packages, "libnvidia-egl-gbm1-"];
    await guest.shell(`${NON_FREE}; apt-get install --yes --download-only ${packages.join(" ")}`);
    return packages;
  });
}

/** From the clone to the shutdown. Throws unless the qube built with `buildVcpus`. */
export function byApply(job: Job, buildVcpus = job.vcpus): Promise<Install> {
  return timed("gpu", job, async (guest) => {
    const [{ borrowed, boots }] = (await qvmGpu(guest, ["apply", "--yes"], job)).qubes;
    const vcpus = borrowed?.vcpus ?? job.vcpus;
    if (vcpus !== buildVcpus || boots !== 1) throw new Error(`apply built with ${vcpus} vCPUs, in ${boots} boots.`);
  });
}

/** The guide's commands, with no pause between them. */
export function byHand(job: Job, packages: string[]): Promise<Install> {
  return timed(TEMPLATE, job, async (guest) => {
    const prefs = { virt_mode: "hvm", kernel: "", vcpus: String(job.vcpus) };
    for (const [name, value] of Object.entries(prefs)) await guest.admin(`admin.vm.property.Set+${name}`, value);
    await guest.admin("admin.vm.Start");
    await guest.shell(`${NON_FREE}; apt-get dist-upgrade --yes; apt-get install --yes ${packages.join(" ")}`);
    await guest.admin("admin.vm.Shutdown+wait");
  });
}

export const secondsOf = (installs: Install[]) => installs.map(({ seconds }) => seconds);

export function requireAlike(installs: Install[]): void {
  const setUps = [...new Set(installs.map(({ setUp }) => setUp))];
  if (setUps.length !== 1) throw new Error(`The sides ended with different set-ups:\n${setUps.join("\n\n")}`);
}

function timed(qube: string, job: Job, work: (guest: Guest) => Promise<void>): Promise<Install> {
  return inGuest(qube, job, async (guest) => {
    guest.network.link = slowLink(MEGABITS_PER_SECOND);
    const start = performance.now();
    await work(guest);
    return { seconds: (performance.now() - start) / 1000, setUp: await guest.shell(SET_UP) };
  });
}

async function inGuest<Result>(qube: string, job: Job, work: (guest: Guest) => Promise<Result>): Promise<Result> {
  const options = { qube, prepare: job.withCompiler ? [] : [COMPILE_OFF], hostKeys: { cpus: job.hostCores } };
  const guest = await openGuest(await kernelUpdatePendingTemplate(), options);
  try {
    return await work(guest);
  } finally {
    await guest.close();
  }
}

async function qvmGpu(guest: Guest, args: string[], job: Job) {
  const { failed, stdout, stderr } = await guest.qvmGpu([...args, "--json"], keysOf(job));
  if (failed) throw new Error(`qvm-gpu ${args[0]} failed:\n${stdout}\n${stderr}`);
  return JSON.parse(stdout) as {
    qubes: [{ driver: { packages: string[] }; borrowed?: { vcpus: number }; boots: number }];
  };
}
