import { sysPath } from "../places.ts";

/** The file that -c names, or else the default one. */
export function configPath(file: string | undefined): string {
  return file ?? sysPath("/etc/qvm-gpu/config.yaml");
}
