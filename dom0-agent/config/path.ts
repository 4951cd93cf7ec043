import { existsSync } from "node:fs";
import { inDom0, inPersistentHome, sysPath } from "../places.ts";

/** The file that -c names, or else the default one. A management qube uses /etc only if the config is there alone. */
export function configPath(file: string | undefined): string {
  if (file !== undefined) return file;
  const shared = sysPath("/etc/qvm-gpu/config.yaml");
  if (inDom0()) return shared;
  const own = inPersistentHome(".config/qvm-gpu/config.yaml");
  return existsSync(shared) && !existsSync(own) ? shared : own;
}
