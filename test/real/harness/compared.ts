/** The real guest of a story in test/simulator/comparison, with the real counterparts of the simulator's faults. */
import { withoutUpgradeCheck } from "../../../vm-agent/system/upgrade-check.ts";
import { type Guest, openGuest } from "./guest.ts";
import { COMPILE_OFF } from "./states.ts";
import { fedoraTemplate, fullTemplate, guideFailedTemplate, minimalTemplate } from "./templates.ts";

type Work = () => Promise<unknown>;

/** The simulator boots its own guest beside the real one, so this is a template that can boot by itself. */
const QUBE = "debian-13-xfce";
const prepare = [COMPILE_OFF];

const GUESTS = {
  "debian-13": async () => openGuest(await fullTemplate(13), { qube: QUBE, prepare }),
  async "debian-12"() {
    const guest = await openGuest(await fullTemplate(12), { qube: QUBE, prepare });
    await guest.admin("admin.vm.feature.Set+os-version", "12");
    await guest.admin("admin.vm.feature.Set+template-name", "debian-12-xfce");
    return guest;
  },
  "guide-failed": async () => openGuest(await guideFailedTemplate(), { qube: QUBE, prepare }),
  "full-disk": async () => openGuest(await fullTemplate(13), { qube: QUBE, freeMiB: 300 }),
  minimal: async () => openGuest(await minimalTemplate(13), { qube: QUBE, prepare }),
  "fedora-40": async () => openGuest(await fedoraTemplate(), { qube: "fedora-40-xfce" }),
};

const waitUntil = (condition: string) => `until ${condition}; do sleep 0.1; done`;

const FAULTS = {
  async "repo-unreachable"({ network }: Guest, work: Work) {
    network.mirrorIsDown = true;
    await work();
    network.mirrorIsDown = false;
  },
  async "package-lock"({ shell }: Guest, work: Work) {
    const hold = `touch /run/held; ${waitUntil("[ ! -e /run/held ]")}; false`;
    const holder = shell(`apt-get install --yes --reinstall -o 'DPkg::Pre-Invoke::=${hold}' hostname || true`);
    await shell(waitUntil("[ -e /run/held ]"));
    await work();
    await shell("rm /run/held");
    await holder;
  },
  async "install-interrupted"({ shell }: Guest, work: Work) {
    // dpkg calls this script of the old version while the new one is half installed.
    await shell(`sed -i '1a if rm /run/kill 2>/dev/null; then kill -9 $PPID; exit; fi' /var/lib/dpkg/info/libc6:*.postrm
      touch /run/kill; ! apt-get install --yes --reinstall libc6`);
    await work();
  },
  async "dpkg-killed-in-build"({ shell }: Guest, work: Work) {
    await shell("touch /var/tmp/hold-build");
    const killer = shell(`${waitUntil("pgrep -x make-modules")}; kill -9 $(pgrep --oldest --exact dpkg)
      ${waitUntil("! pgrep -x apt-get")}; rm /var/tmp/hold-build; ${waitUntil("! pgrep -x dkms")}`);
    await Promise.all([work(), killer]);
  },
  async "no-space"({ shell }: Guest, work: Work) {
    await shell("fallocate -l $(($(df -B1 --output=avail / | tail -n 1) - 2000000)) /ballast");
    await work();
    await shell("rm /ballast");
  },
  // A guest in namespaces is refused every module.
  "secure-boot-rejected": (_: Guest, work: Work) => work(),
};

const quote = (text: string) => `'${text.replaceAll("'", `'\\''`)}'`;

export async function openCompared(story: keyof typeof GUESTS) {
  return asCompared(await GUESTS[story](), FAULTS);
}

export function asCompared<Fault extends string>(
  guest: Guest,
  faults: Record<Fault, (guest: Guest, work: Work) => Promise<unknown>>,
) {
  return {
    ...guest,
    async run(argv: string[], env: Record<string, string>) {
      const words = [...Object.entries(env).map((pair) => pair.join("=")), ...argv].map(quote).join(" ");
      const all = await guest.shell(`cd /; code=0; env -i ${words} >/run/out 2>/run/err 3>/run/status || code=$?
        for file in out err status; do cat /run/$file; printf '\\0'; done; echo $code`);
      const [out, err = "", status, code] = all.split("\0");
      // What Qubes' hook lists depends on the day, and the simulator runs no hook.
      return { code: Number(code), out, err: withoutUpgradeCheck(err), status };
    },
    read: (path: string) => guest.shell(`[ ! -e ${quote(path)} ] || cat ${quote(path)}`),
    write: (path: string, text: string) => guest.shell(`printf %s ${quote(text)} >${quote(path)}`),
    health: (input: string) => guest.shell(`printf %s ${quote(input)} | /etc/qubes-rpc/gpu.Health`),
    under: (fault: Fault, work: Work) => faults[fault](guest, work),
  };
}
