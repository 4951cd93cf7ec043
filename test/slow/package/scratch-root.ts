/** As much of a dom0 as the real rpm needs to install the package and run its scripts there. */
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";

export const QUBES_GID = 61000;

/** No systemd runs here. What only reads and writes links is done by the real systemctl, and the rest is recorded. */
const SYSTEMCTL = `#!/bin/sh
case "$*" in
  *preset* | *enable* | *disable*) exec /usr/bin/real-systemctl --root=/ "$@" ;;
  *) echo "$*" >> /systemctl.log ;;
esac
`;

export async function makeScratchRoot(root) {
  for (const folder of ["etc/systemd/system", "run/systemd/system", "usr/lib/systemd/system-preset", "var/tmp"]) {
    mkdirSync(join(root, folder), { recursive: true });
  }
  writeFileSync(join(root, "etc/passwd"), "root:x:0:0::/root:/bin/sh\n");
  writeFileSync(join(root, "etc/group"), `root:x:0:\nqubes:x:${QUBES_GID}:\n`);
  writeFileSync(join(root, "usr/lib/systemd/system-preset/99-default-disable.preset"), "disable *\n");
  await copyProgram("/bin/sh", root, "bin/sh");
  await copyProgram("/usr/bin/systemctl", root, "usr/bin/real-systemctl");
  writeFileSync(join(root, "usr/bin/systemctl"), SYSTEMCTL, { mode: 0o755 });

  const log = join(root, "systemctl.log");
  return {
    rpm: (...args) => execa("rpm", ["--root", root, "--dbpath", "/var/lib/rpm", ...args], { reject: false }),
    /** What systemd was asked since the last look. */
    requests() {
      const lines = existsSync(log) ? readFileSync(log, "utf8").trim().split("\n") : [];
      rmSync(log, { force: true });
      return lines.filter((line) => line !== "daemon-reload");
    },
  };
}

async function copyProgram(program, root, path) {
  await execa("install", ["-D", program, join(root, path)]);
  const { stdout } = await execa("ldd", [program]);
  for (const library of stdout.match(/\/\S+/g) ?? []) await execa("install", ["-D", library, join(root, library)]);
}
