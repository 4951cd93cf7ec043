/** Runs a program that a user or dom0 chose, with the guest's disk as its root and no way out. */
import { existsSync, mkdirSync, readlinkSync, realpathSync, symlinkSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { quoted } from "../../link/script.ts";
import type { Disk } from "../disk.ts";
import type { System } from "../system.ts";
import { HOST_MOUNT, HOST_PROGRAMS, RUNTIME_LINK } from "./shim.ts";

/** What a guest's shell borrows from this machine. They come first on its PATH. */
const UTILITIES =
  `awk base64 basename cat chmod cmp cp cut date dd diff dirname du echo false find grep gzip head install
  ln ls mkdir mkfifo mktemp mv printenv printf readlink realpath rm rmdir sed seq setpriv sha256sum sleep sort tail tar
  tee test timeout touch tr true uniq wc xargs yes`.split(/\s+/);
const LOADERS = ["/lib64/ld-linux-x86-64.so.2", "/lib/ld-linux-aarch64.so.1"].filter((path) => existsSync(path));
const LIBRARIES = ["lib/x86_64-linux-gnu", "lib/aarch64-linux-gnu", "lib64", "lib"];
const DEVICES = ["/dev/null", "/dev/zero", "/dev/urandom"];

/** The request that follows each confined program, to make safe what it left on the disk. */
export const TIDY = "tidy";
export const HOST_PATH = "/usr/sbin:/usr/bin:/sbin:/bin";
const UNSHARE = "unshare --user --map-root-user --mount --net --ipc --uts --pid --fork --kill-child";
const REFUSAL =
  "qvm-gpu-sim: this command was not run. A guest's commands run only in a user namespace, and this machine allows none.";

/** Shell code that runs `argv` in the guest and exits with its code. */
export function confinedCommand(system: System, argv: string[], env: Record<string, string>): string {
  const { disk, machine } = system;
  lendUtilities(machine.runtime);
  disk.mkdir(HOST_MOUNT);
  for (const path of [...LOADERS, ...DEVICES]) if (!disk.has(path)) disk.write(path, "");
  const bind = (options: string, from: string, to: string) =>
    `mount -n -o ${options} ${quoted(from)} ${quoted(disk.path(to))}`;
  const variables = {
    ...env,
    PATH: `${HOST_MOUNT}/bin:/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin`,
    QVM_GPU_SYSROOT: "",
  };
  const assignments = Object.entries(variables).map(([name, value]) => quoted(`${name}=${value}`));
  const inside = [
    bind("bind", machine.runtime, HOST_MOUNT),
    bind("bind,ro", "/usr", `${HOST_MOUNT}/usr`),
    ...[...HOST_PROGRAMS.map((name) => `/usr/bin/${name}`), ...LOADERS].map((path) => bind("bind,ro", path, path)),
    ...DEVICES.map((path) => bind("bind", path, path)),
    `export LD_LIBRARY_PATH=${LIBRARIES.map((folder) => `${HOST_MOUNT}/usr/${folder}`).join(":")}`,
    // This shell stays as process 1, which no signal from inside reaches, and keeps quiet about how the program ends.
    "exec 9>&2 2>/dev/null",
    // Without capabilities it can neither leave its root nor make a mount writable.
    `(exec chroot ${quoted(disk.root)} ${HOST_MOUNT}/bin/setpriv --bounding-set=-all --inh-caps=-all --no-new-privs ` +
      `/usr/bin/env -C ${quoted(env.PWD ?? "/")} ${[...assignments, quoted(...argv)].join(" ")} 2>&9 9>&-)`,
    "exit",
  ];
  return [
    `export PATH=${HOST_PATH} QVM_GPU_SYSROOT=${quoted(disk.root)}`,
    `${UNSHARE} true 2>/dev/null || { echo ${quoted(REFUSAL)} >&2; exit 126; }`,
    `${UNSHARE} /bin/sh -ec ${quoted(inside.join("\n"))}`,
    "code=$?",
    `echo ${TIDY} 1<> ${quoted(join(machine.runtime, "calls/requests"))}`,
    "exit $code",
  ].join("\n");
}

/** A link that a confined program made could lead out of the disk when it is followed from outside. */
export function makeLinksRelative(disk: Disk, folder = "/"): void {
  for (const entry of disk.entries(folder)) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) makeLinksRelative(disk, path);
    if (!entry.isSymbolicLink() || path === RUNTIME_LINK) continue;
    const text = readlinkSync(disk.path(path));
    const target = resolve(folder, text);
    if (resolve(dirname(disk.path(path)), text) !== resolve(disk.path(target))) disk.link(path, target);
  }
}

function lendUtilities(runtime: string): void {
  if (existsSync(join(runtime, "bin"))) return;
  for (const folder of ["bin", "usr"]) mkdirSync(join(runtime, folder));
  for (const name of UTILITIES.filter((one) => existsSync(`/usr/bin/${one}`))) {
    symlinkSync(relative("/bin", realpathSync(`/usr/bin/${name}`)), join(runtime, "bin", name));
  }
}
