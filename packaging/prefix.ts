/** What both packages hold: the tree that goes under /usr or /usr/local. */
import { cpSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { configJsonSchema } from "../dom0-agent/config/json-schema.ts";
import { bundle } from "./bundle.ts";
import { LIBRARY_LICENCES } from "./licences.ts";
import { bashCompletion } from "./manual/bash.ts";
import { manPage } from "./manual/man.ts";
import { zshCompletion } from "./manual/zsh.ts";
import type { Runtime } from "./node/origin.ts";

const COPIES = {
  "share/licenses/qvm-gpu/LICENSE": "LICENSE",
  "share/doc/qvm-gpu/README.md": "README.md",
  "share/doc/qvm-gpu/SECURITY.md": "SECURITY.md",
  "share/doc/qvm-gpu/docs": "docs",
  "share/doc/qvm-gpu/examples": "examples",
};

export async function fillPrefix(prefix: string, runtime: Runtime): Promise<void> {
  await bundle(join(prefix, "lib/qvm-gpu"));
  cpSync(runtime.folder, join(prefix, "lib/qvm-gpu"), { recursive: true });
  write(join(prefix, "share/licenses/qvm-gpu/LICENSE.node"), runtime.licences);
  for (const [path, source] of Object.entries(COPIES)) cpSync(source, join(prefix, path), { recursive: true });
  renameSync(join(prefix, "lib/qvm-gpu", LIBRARY_LICENCES), join(prefix, "share/licenses/qvm-gpu", LIBRARY_LICENCES));
  writeLauncher(prefix, "qvm-gpu", "qvm-gpu.cjs");
  write(join(prefix, "share/man/man1/qvm-gpu.1"), manPage());
  write(join(prefix, "share/bash-completion/completions/qvm-gpu"), bashCompletion());
  write(join(prefix, "share/zsh/site-functions/_qvm-gpu"), zshCompletion());
  write(join(prefix, "share/qvm-gpu/config.schema.json"), `${JSON.stringify(configJsonSchema(), null, 2)}\n`);
}

export function writeLauncher(prefix: string, name: string, program: string): void {
  const script = `#!/bin/sh
# Runs on the Node that came with it, wherever the package lies and through any link.
self=$(readlink -f -- "$0") || exit
lib=\${self%/*/*}/lib/qvm-gpu
# Node keeps what it compiled of this code in the user's own folder, in memory, until logout.
[ ! -O "\${XDG_RUNTIME_DIR:-}" ] || export NODE_COMPILE_CACHE="$XDG_RUNTIME_DIR/qvm-gpu"
# conda-forge's OpenSSL would look for its settings, which can load code, under /home/conda.
exec "$lib/node" --openssl-config=/dev/null "$lib/${program}" "$@"
`;
  write(join(prefix, "bin", name), script, 0o755);
}

function write(file: string, content: string, mode?: number): void {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, content, { mode });
}
