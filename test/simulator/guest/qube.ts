/** A guest with no host around it, whose tools are run as the agent runs them. */
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished } from "vitest";
import * as guest from "../../../simulator/guest/guest.ts";

/** A guest runs commands only in a user namespace. */
export const hasNamespaces = spawnSync("unshare", ["-Urmnpf", "true"]).status === 0;

export const card = (id = "10de:2684") => [
  { address: "01:00.0", id, class: "030000" },
  { address: "01:00.1", id: "10de:22ba", class: "040300" },
];

/** `template` is as in "debian-13" or "fedora-42-minimal". The qube is halted. */
export function newQube(template, settings = {}) {
  const [distribution, version, variant] = template.split("-");
  const folder = mkdtempSync(join(tmpdir(), "qvm-gpu guest's-"));
  const machine = {
    name: template,
    root: join(folder, "root"),
    private: join(folder, "private"),
    runtime: join(folder, "runtime"),
    class: "TemplateVM",
    virtMode: "hvm",
    kernel: "",
    memoryMiB: 4000,
    vcpus: 2,
    services: {},
    pci: card(),
    hasNetvm: false,
    rootBytes: 20 * 2 ** 30,
    faults: [],
    timeScale: 0,
    ...settings,
  };
  for (const volume of [machine.root, machine.private]) mkdirSync(volume);
  guest.createDisk(machine.root, { distribution, version, minimal: variant === "minimal" });
  onTestFinished(async () => {
    await guest.halt(machine);
    rmSync(folder, { recursive: true });
  });

  const path = (inside) => guest.hostPath(machine, inside);
  const qube = {
    machine,
    path,
    has: (inside) => existsSync(path(inside)),
    read: (inside) => readFileSync(path(inside), "utf8"),
    write(inside, content) {
      mkdirSync(dirname(path(inside)), { recursive: true });
      writeFileSync(path(inside), content);
    },
    async reboot() {
      await guest.halt(machine);
      return guest.boot(machine);
    },
    run: (command, env?) => runToolIn(machine.root, command, env),
    async must(...commands) {
      for (const command of commands) {
        const { code, all } = await qube.run(command);
        expect(code, `${command}\n${all}`).toBe(0);
      }
    },
    async call(command, input = "", user = "root") {
      const child = guest.spawn(machine, { user, command });
      child.stdin.end(input);
      const [code, out, err] = await Promise.all([child.exited, text(child.stdout), text(child.stderr)]);
      return { code, out, err };
    },
  };
  return qube;
}

/** `all` is both outputs. Descriptor 3 is `status`. */
export async function runToolIn(root, command, env = {}) {
  const [name, ...args] = typeof command === "string" ? command.split(" ") : command;
  const tool = [`${root}/usr/sbin/${name}`, `${root}/usr/bin/${name}`].find(existsSync);
  if (!tool) throw new Error(`${name} is not installed`);
  const child = spawn(tool, args, {
    env: { PATH: "/usr/bin:/bin", QVM_GPU_SYSROOT: root, ...env },
    stdio: ["ignore", "pipe", "pipe", "pipe"],
  });
  const [[code], out, err, status] = await Promise.all([once(child, "close"), ...child.stdio.slice(1).map(text)]);
  return { code, out, err, status, all: out + err };
}

export async function runningQube(template, settings) {
  const qube = newQube(template, settings);
  expect(await guest.boot(qube.machine)).toMatchObject({ ok: true });
  return qube;
}

export async function enableNonFree(qube) {
  qube.write("/etc/apt/sources.list", qube.read("/etc/apt/sources.list").replaceAll("contrib", "contrib non-free"));
  await qube.must("apt-get update");
}

export async function enableRpmFusion(qube) {
  const id = "rpmfusion-nonfree-updates";
  const isDnf4 = qube.machine.name.startsWith("fedora-40");
  await qube.must(
    isDnf4 ? `dnf config-manager --set-enabled ${id}` : `dnf config-manager setopt ${id}.enabled=1`,
    "rpm -e --nodeps grubby-dummy",
  );
}

/** A running qube whose driver works. */
export async function gpuQube(template, settings) {
  const qube = await runningQube(template, settings);
  if (template.startsWith("debian")) {
    await enableNonFree(qube);
    await qube.must(
      "apt-get -y install linux-headers-amd64 linux-image-amd64 nvidia-driver mesa-utils libnvidia-egl-gbm1-",
    );
  } else {
    await enableRpmFusion(qube);
    qube.write("/etc/rpm/macros.test", "%_netsharedpath /usr/share/X11/xorg.conf.d/nvidia.conf\n");
    qube.write(
      "/etc/default/grub",
      `${qube.read("/etc/default/grub")}GRUB_CMDLINE_LINUX="$GRUB_CMDLINE_LINUX modprobe.blacklist=nouveau"\nGRUB_ENABLE_BLSCFG=false\n`,
    );
    await qube.must("mount -o remount,size=4G /tmp", "dnf -y install akmod-nvidia xorg-x11-drv-nvidia-cuda glx-utils");
    await guest.idle(qube.machine);
  }
  await qube.reboot();
  return qube;
}
