import { cpSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import manifest from "../../package.json";
import type { Runtime } from "../node/origin.ts";
import { fillPrefix, writeLauncher } from "../prefix.ts";
import { normalize } from "../reproducible.ts";

const COPIES = {
  install: "packaging/tarball/install",
  "share/systemd/user/qvm-gpu.service": "packaging/tarball/qvm-gpu.service",
  "share/qvm-gpu/90-qvm-gpu.policy": "rpc-policy/90-qvm-gpu.policy",
  "share/qvm-gpu/fleet": "fleet",
};

const REPRODUCIBLY = ["--format=gnu", "--sort=name", "--owner=0", "--group=0", "--numeric-owner"];

export async function buildTarball(work: string, runtime: Runtime): Promise<string> {
  const name = `qvm-gpu-${manifest.version}`;
  const tree = join(work, name);
  await fillPrefix(tree, runtime);
  writeLauncher(tree, "qvm-gpu-sim", "sim/qvm-gpu-sim.cjs");
  for (const [path, source] of Object.entries(COPIES)) cpSync(source, join(tree, path), { recursive: true });
  normalize(tree);

  // gzip, since a minimal template may have neither xz nor zstd.
  const file = join(work, `${name}-linux-x64.tar.gz`);
  await execa("tar", ["--create", ...REPRODUCIBLY, "-I", "gzip --no-name", "--file", file, "-C", work, name], {
    env: { TAR_OPTIONS: undefined, GZIP: undefined },
  });
  return file;
}
