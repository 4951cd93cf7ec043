import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import manifest from "../../package.json";
import type { Runtime } from "../node/origin.ts";
import { fillPrefix } from "../prefix.ts";
import { normalize, sourceTime } from "../reproducible.ts";

const COPIES = {
  "usr/lib/systemd/system/qvm-gpu.service": "packaging/qvm-gpu.service",
  "usr/lib/systemd/system-preset/75-qvm-gpu.preset": "packaging/rpm/75-qvm-gpu.preset",
  "etc/qubes/policy.d/90-qvm-gpu.policy": "rpc-policy/90-qvm-gpu.policy",
};

const NO_RPMBUILD = `The RPM needs rpmbuild, which is not installed.
  On Debian: sudo apt install rpm
  On Fedora: sudo dnf install rpm-build
  Or build only the tarball: npm run package -- tarball`;

export async function requireRpmbuild(): Promise<void> {
  if ((await execa("rpmbuild", ["--version"], { reject: false })).failed) throw new Error(NO_RPMBUILD);
}

export async function buildRpm(work: string, runtime: Runtime): Promise<string> {
  const tree = join(work, "tree");
  await fillPrefix(join(tree, "usr"), runtime);
  // dom0 gets no code that it does not run.
  rmSync(join(tree, "usr/lib/qvm-gpu/sim"), { recursive: true });
  for (const [path, source] of Object.entries(COPIES)) cpSync(source, join(tree, path));
  normalize(tree);

  // To rpm, 1.0.0~rc.1 is what 1.0.0-rc.1 is to npm: older than 1.0.0.
  const version = manifest.version.replaceAll("-", "~");
  const file = `qvm-gpu-${version}-1.x86_64.rpm`;
  const macros = { _topdir: work, _rpmdir: work, _rpmfilename: file, tree, version, about: manifest.description };
  const definitions = Object.entries(macros).flatMap(([name, value]) => ["--define", `${name} ${value}`]);
  await execa("rpmbuild", ["-bb", "--target", "x86_64-linux", ...definitions, "packaging/rpm/qvm-gpu.spec"], {
    // Neither the builder's ~/.rpmmacros nor its language has a say.
    env: { HOME: work, XDG_CONFIG_HOME: work, LC_ALL: "C", SOURCE_DATE_EPOCH: String(sourceTime()) },
  });
  return join(work, file);
}
