import { join } from "node:path";

/** The file that -c names, or else the default one. */
export function configPath(file: string | undefined): string {
  return file ?? join(process.env.QVM_GPU_SYSROOT || "/", "etc/qvm-gpu/config.yaml");
}
