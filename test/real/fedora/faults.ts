/** The real counterparts of the simulator's faults, in a stand-in for Fedora with dnf 5. */
import { join } from "node:path";
import { execa } from "execa";
import type { Guest } from "../harness/guest.ts";
import { MIRROR } from "../harness/mirror.ts";

type Work = () => Promise<unknown>;

/** For a guest that is to meet "no-space". Its disk then has a cap, which can be lowered. */
export const ROOMY = { freeMiB: 10_000 };

const OVERRIDE = "/etc/dnf/repos.override.d/50-unreachable.repo";

const waitUntil = (condition: string) => `timeout 120 sh -c 'until ${condition}; do sleep 0.1; done'`;

export const FAULTS = {
  "repo-unreachable": (guest: Guest, work: Work) => whileUnreachable(guest, "*", work),
  // A compared guest keeps the words of its running tool in this file.
  "package-lock-brief": (guest: Guest, work: Work) => whileLocked(guest, "grep -qs Waiting /run/err", work),
  async "no-space"({ shell, disk }: Guest, work: Work) {
    const resize = (mib: number) =>
      execa("nsenter", [...disk.enter, "mount", "-o", `remount,size=${mib}m`, join(disk.root, "../writes")]);
    await resize(Number(await shell("df -m --output=used / | tail -n 1")) + 8);
    await work().finally(() => resize(ROOMY.freeMiB));
  },
  async "install-interrupted"({ shell }: Guest, work: Work) {
    await shell(`. /usr/lib/stand-in/fedora-packages; cp -r /var/tmp/next-glibc /srv/updates; publish updates
      echo glibc >/var/tmp/kill-in; ! dnf -y --refresh upgrade glibc`);
    await work();
  },
  async "build-failed"({ shell }: Guest, work: Work) {
    await shell(`rpm -qa 'kmod-*' | xargs -r rpm -e
      for headers in /usr/src/kernels/*; do echo '#define TOO_NEW' >$headers/version.h; done`);
    await work();
    await shell("for headers in /usr/src/kernels/*; do : >$headers/version.h; done");
  },
  async "updates-pending"({ shell }: Guest, work: Work) {
    await shell(". /usr/lib/stand-in/fedora-packages; kernel_packages updates 6.12.1-200.fc44; publish updates");
    await work();
  },
};

/** As in a template, dnf asks the update proxy for a metalink by https. The proxy reaches no such server. */
export async function whileUnreachable({ shell }: Guest, repositories: string, work: Work): Promise<void> {
  const metalink = `${MIRROR.replace("http:", "https:")}/metalink`;
  await shell(
    `printf '%s\\n' '[${repositories}]' baseurl= metalink=${metalink} proxy=http://127.0.0.1:8082/ >${OVERRIDE}`,
  );
  await work().finally(() => shell(`rm ${OVERRIDE}`));
}

/** Another dnf stays in the middle of its transaction until a shell condition holds in the guest. */
export async function whileLocked({ shell }: Guest, until: string, work: Work): Promise<void> {
  const holder = shell("rm -f /run/held; touch /run/hold; dnf -y reinstall glibc");
  await Promise.race([holder, shell(waitUntil("[ -e /run/held ]"))]);
  await Promise.all([work(), holder, shell(`${waitUntil(until)} || true; rm /run/hold /run/held`)]);
}
