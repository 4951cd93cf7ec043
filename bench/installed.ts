import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { writeLauncher } from "../packaging/prefix.ts";

/** The command as a package installs it, launcher and all, and as a user who is logged in runs it. */
export function installed(folder: string): { qvmGpu: string; env: NodeJS.ProcessEnv } {
  cpSync(join(import.meta.dirname, "../dist"), join(folder, "lib/qvm-gpu"), { recursive: true });
  symlinkSync(process.execPath, join(folder, "lib/qvm-gpu/node"));
  writeLauncher(folder, "qvm-gpu", "qvm-gpu.cjs");
  return { qvmGpu: join(folder, "bin/qvm-gpu"), env: { XDG_RUNTIME_DIR: folder } };
}
